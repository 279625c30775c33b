#include "client/view/effects_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "client/terminal/terminal.h"

namespace netfed {

namespace {

std::string Figure(double value) { return fmt::format("{:.4g}", value); }

// `step` is null for the intercept, which compares nothing and so has no ratio. `curve` may be
// null.
std::vector<std::string> RowOfEffect(const v1::Effect& effect, const v1::Curve* curve,
                                     const FeatureStep* step, bool has_ratio) {
  const std::string spread = Figure(effect.spread());
  if (const std::string turn = curve == nullptr ? "" : TurnOf(*curve); !turn.empty())
    return {effect.term() + " (see its curve)", "-", "-", "-", turn, "-", spread};
  const std::string term =
      effect.term() + (curve == nullptr ? "" : (curve->has_trend() ? " (trend)" : " (mean slope)"));
  if (effect.std_error() == 0) return {term, "-", "-", "-", "-", "-", spread};
  // A ratio for one unit may be astronomical, or all but 1.
  const double farthest = std::max(std::abs(effect.lower()), std::abs(effect.upper()));
  const bool is_stepped =
      has_ratio && step != nullptr &&
      ((step->size < 1 && farthest > 5) || (step->size > 1 && farthest < 0.005));
  const auto shown = [&](double value) {
    return Figure(has_ratio ? std::exp(is_stepped ? step->size * value : value) : value);
  };
  const bool is_shown = !has_ratio || step != nullptr;
  return {
      term,
      Figure(effect.estimate()),
      Figure(effect.std_error()),
      is_shown ? shown(effect.estimate()) + (is_stepped ? " per " + Figure(step->size) : "") : "-",
      is_shown ? fmt::format("{} to {}", shown(effect.lower()), shown(effect.upper())) : "-",
      effect.p_value() < 1e-4 ? "<0.0001" : fmt::format("{:.2g}", effect.p_value()),
      spread};
}

}  // namespace

std::string EffectsText(const Plan& plan, const v1::SharedEffects& shared,
                        std::span<const FeatureStep> steps) {
  constexpr size_t kMostEffects = 40;
  const std::string& ratio = plan.family->traits.ratio;

  std::vector<std::vector<std::string>> rows = {
      {"shared effect", "estimate", "error", ratio, "95% interval", "p", "spread"}};
  for (const v1::Effect& effect : shared.effects()) {
    if (rows.size() > kMostEffects) break;
    const size_t k = rows.size() - 1;
    const auto curve = std::ranges::find(shared.curves(), effect.term(), &v1::Curve::feature);
    rows.push_back(RowOfEffect(effect, curve == shared.curves().end() ? nullptr : &*curve,
                               k < steps.size() ? &steps[k] : nullptr, !ratio.empty()));
  }
  if (ratio.empty()) {
    for (auto& row : rows) row.erase(row.begin() + 3);
  }
  const int left_out = shared.effects_size() + 1 - static_cast<int>(rows.size());
  return Tabulate(rows) +
         (left_out > 0 ? fmt::format("\nand {} more in effects.csv", left_out) : "") +
         (plan.spec.multilevel().caution() > 0 && !plan.is_private
              ? "\nThese are drawn towards 0, most where the evidence is weak. "
                "multilevel.caution=0 gives the classical ones."
              : "");
}

}  // namespace netfed
