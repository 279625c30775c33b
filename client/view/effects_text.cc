#include "client/view/effects_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "client/view/terminal.h"
#include "common/base/text.h"

namespace netfed {

std::string RatioName(const v1::JobSpec& spec) {
  if (spec.loss() == v1::LOSS_LOGISTIC) return "odds ratio";
  if (spec.loss() == v1::LOSS_COX) return "hazard ratio";
  return spec.loss() == v1::LOSS_POISSON ? "rate ratio" : "";
}

std::string EffectsText(const v1::JobSpec& spec, const v1::SharedEffects& shared) {
  constexpr size_t kMostEffects = 40;
  const std::string ratio = RatioName(spec);
  const auto figure = [](double value) { return fmt::format("{:.4g}", value); };
  std::vector<std::vector<std::string>> rows = {
      {"shared effect", "estimate", "error", ratio, "95% interval", "p", "spread"}};
  for (const v1::Effect& effect : shared.effects()) {
    if (rows.size() > kMostEffects) break;
    const auto shown = [&](double value) {
      return figure(ratio.empty() ? value : std::exp(value));
    };
    const bool is_curved =
        std::ranges::count(shared.curves(), effect.term(), &v1::Curve::feature) > 0;
    const std::string term = effect.term() + (is_curved ? " (mean slope)" : "");
    if (effect.std_error() == 0) {
      rows.push_back({term, "-", "-", "-", "-", "-", figure(effect.spread())});
      continue;
    }
    rows.push_back({term, figure(effect.estimate()), figure(effect.std_error()),
                    shown(effect.estimate()),
                    fmt::format("{} to {}", shown(effect.lower()), shown(effect.upper())),
                    effect.p_value() < 1e-4 ? "<0.0001" : fmt::format("{:.2g}", effect.p_value()),
                    figure(effect.spread())});
  }
  if (ratio.empty()) {
    for (auto& row : rows) row.erase(row.begin() + 3);
  }
  const int left_out = shared.effects_size() + 1 - static_cast<int>(rows.size());
  return Tabulate(rows) +
         (left_out > 0 ? fmt::format("\nand {} more in effects.csv", left_out) : "") +
         (spec.multilevel().caution() > 0 && !spec.has_privacy()
              ? "\nThese are drawn towards 0, most where the evidence is weak. "
                "multilevel.caution=0 gives the classical ones."
              : "");
}

}  // namespace netfed
