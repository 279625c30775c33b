#include "client/view/effects_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {

namespace {

constexpr size_t kMostEffects = 40;

std::string Figure(double value) { return fmt::format("{:.4g}", value); }

std::string PValue(double p) { return p < 1e-4 ? "<0.0001" : fmt::format("{:.2g}", p); }

// An estimate and its interval, as ratios if there is a `step`.
std::array<std::string, 2> WithInterval(double estimate, double lower, double upper,
                                        const FeatureStep* step) {
  // A ratio for one unit may be astronomical, or all but 1.
  const double farthest = std::max(std::abs(lower), std::abs(upper));
  const bool is_stepped =
      step != nullptr && ((step->size < 1 && farthest > 5) || (step->size > 1 && farthest < 0.005));
  const auto shown = [&](double value) {
    return Figure(step == nullptr ? value : std::exp(is_stepped ? step->size * value : value));
  };
  return {shown(estimate) + (is_stepped ? " per " + Figure(step->size) : ""),
          fmt::format("{} to {}", shown(lower), shown(upper))};
}

const v1::Curve* CurveOf(const v1::SharedEffects& shared, const v1::Effect& effect) {
  const auto curve = std::ranges::find(shared.curves(), effect.term(), &v1::Curve::feature);
  return curve == shared.curves().end() ? nullptr : &*curve;
}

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
  std::array<std::string, 2> shown = {"-", "-"};
  if (!has_ratio || step != nullptr)
    shown =
        WithInterval(effect.estimate(), effect.lower(), effect.upper(), has_ratio ? step : nullptr);
  return {term,
          Figure(effect.estimate()),
          Figure(effect.std_error()),
          shown[0],
          shown[1],
          PValue(effect.p_value()),
          spread};
}

std::string CommonEffectsText(const v1::SharedEffects& shared, const std::string& ratio,
                              std::span<const FeatureStep> steps) {
  std::vector<std::vector<std::string>> rows = {
      {"common effect", ratio.empty() ? "estimate" : ratio, "95% interval"}};
  for (int k = 0; k < shared.effects_size() && k < std::ssize(steps) && rows.size() <= kMostEffects;
       ++k) {
    const v1::Effect& effect = shared.effects(k);
    const v1::Curve* curve = CurveOf(shared, effect);
    if (effect.common_lower() == effect.common_upper() ||
        (curve != nullptr && !TurnOf(*curve).empty()))
      continue;
    const auto shown = WithInterval(effect.common_estimate(), effect.common_lower(),
                                    effect.common_upper(), ratio.empty() ? nullptr : &steps[k]);
    rows.push_back({effect.term(), shown[0], shown[1]});
  }
  if (rows.size() == 1) return "";
  return "\n\nThose are for nodes like these. For these very nodes, if each effect is the same at "
         "all of them:\n" +
         Tabulate(rows);
}

std::string TestsText(const v1::SharedEffects& shared) {
  std::vector<std::vector<std::string>> rows = {{"term", "test", "df", "statistic", "p"}};
  for (const v1::TermTest& test : shared.tests()) {
    if (rows.size() > kMostEffects) break;
    rows.push_back({test.term(), test.test() == "wald" ? "any effect" : "proportional hazards",
                    std::to_string(test.df()), Figure(test.statistic()), PValue(test.p_value())});
  }
  return rows.size() == 1 ? "" : "\n\n" + Tabulate(rows);
}

}  // namespace

std::string EffectsText(const Plan& plan, const v1::SharedEffects& shared,
                        std::span<const FeatureStep> steps) {
  const std::string& ratio = plan.family->traits.ratio;

  std::vector<std::vector<std::string>> rows = {
      {"shared effect", "estimate", "error", ratio, "95% interval", "p", "spread"}};
  for (const v1::Effect& effect : shared.effects()) {
    if (rows.size() > kMostEffects) break;
    const size_t k = rows.size() - 1;
    rows.push_back(RowOfEffect(effect, CurveOf(shared, effect),
                               k < steps.size() ? &steps[k] : nullptr, !ratio.empty()));
  }
  if (plan.matrix.recipe().variation && plan.spec.multilevel().vary().names().empty()) {
    for (auto& row : rows) row.pop_back();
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
              : "") +
         CommonEffectsText(shared, ratio, steps) +
         (plan.matrix.recipe().variation ? TestsText(shared) : "");
}

std::string FlowText(const v1::JobStatus& status) {
  std::vector<std::vector<std::string>> rows = {{"step", "rows left"}};
  for (const v1::FlowStep& step : status.flow())
    rows.push_back({step.step(), step.has_rows() ? std::to_string(step.rows()) : "withheld"});
  return rows.size() == 1 ? "" : Tabulate(rows);
}

std::string FitText(const v1::JobStatus& status) {
  const std::string fit = fmt::format("The model was fitted to {}{} of {}.",
                                      status.privacy().epsilon() > 0 ? "about " : "",
                                      Count(status.rows(), "row"), Count(status.nodes(), "node"));
  if (!status.has_log_likelihood()) return fit;
  return fmt::format("{} Its log-likelihood is {:.2f}, and its AIC {:.2f}.", fit,
                     status.log_likelihood(), status.aic());
}

}  // namespace netfed
