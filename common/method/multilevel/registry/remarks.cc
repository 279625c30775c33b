#include "common/method/multilevel/registry/remarks.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/label_check.h"
#include "common/method/core/learner.h"
#include "common/platform/base/text.h"

namespace netfed::multilevel {
namespace {

// Adds a warning about some coefficients, if there are any: `feature "a" is ...` or `features "a",
// "b" are`.
void WarnOf(const std::vector<std::string>& names, std::string_view of_one,
            std::string_view of_many, std::vector<std::string>& warnings) {
  if (names.empty()) return;
  warnings.push_back(fmt::format("{} {}", QuotedList(names), names.size() == 1 ? of_one : of_many));
}

}  // namespace

absl::Status ValidateData(const Plan& plan, const Counts& counts, const Moments& moments) {
  // Less than this is the rounding of the label's mean.
  constexpr double kLeastSpread = 1e-13;
  const double mean = counts.label_mean();
  if (plan.family->has_baseline_hazard())
    return mean > 0 ? absl::OkStatus() : RefuseOneSidedLabel(plan);
  if (plan.family->has_classes())
    return mean > 0 && mean < 1 ? absl::OkStatus() : RefuseOneSidedLabel(plan);
  const bool has_rates = plan.family->has_counts() && mean > 0 && plan.matrix.layout().has_offset;
  if (has_rates || std::sqrt(moments.label_squares / counts.weight) > kLeastSpread * std::abs(mean))
    return absl::OkStatus();
  return BadInput(
      "the label {} has the same value in every row, so there is nothing to learn; check `label`",
      Quoted(plan.spec.label()));
}

std::vector<std::string> WarningsOfCounts(const Plan& plan,
                                          const std::vector<Coefficient>& coefficients,
                                          const Counts& counts) {
  const Shape shape = ShapeOf(plan, coefficients, counts);
  std::vector<std::string> warnings;
  // A formula is also fitted to one plain table, which has no one to hide among.
  const bool is_one_table = counts.nodes == 1 && plan.matrix.recipe().variation;
  if (counts.sites_with_rows < kFewestSitesThatHide && !is_one_table)
    warnings.emplace_back(
        "fewer than three sites bring rows, so masks hide little of each one's totals");
  if (counts.nodes_with_rows == 1 && std::ranges::any_of(coefficients, &Coefficient::varies))
    warnings.emplace_back("only one node has rows, so no weight can be seen to vary between nodes");
  if (!plan.spec.weights().empty() && !HasRobustErrors(plan.spec) &&
      counts.weight < counts.rows / 2)
    warnings.emplace_back(
        "the weights count as numbers of rows, and average below a half, which makes the errors "
        "wide and the effects cautious; if they are shares, scale them to a mean of 1");
  if (plan.spec.multilevel().caution() == 0 && !plan.family->traits.is_quadratic &&
      !plan.family->has_baseline_hazard() && !shape.has_graph && shape.own() > kMostIntegrated)
    warnings.push_back(fmt::format(
        "over {} weights vary, so they are not integrated out, which draws the effects towards 0 "
        "where nodes have few rows; list fewer in multilevel.vary",
        kMostIntegrated));
  std::vector<std::string> constant;
  std::vector<std::string> straight;
  for (Index k = 0; k < shape.features(); ++k) {
    if (std::ranges::count(shape.constant, k) > 0) {
      constant.push_back(coefficients[k].name);
    } else if (coefficients[k].curves && counts.IsBinary(k) &&
               !plan.spec.multilevel().curves().all()) {
      straight.push_back(coefficients[k].name);
    }
  }
  const char* where = plan.family->has_baseline_hazard() ? " within each node" : "";
  WarnOf(constant,
         fmt::format("is constant{}, so it has no effect to estimate and its weight is fixed at 0",
                     where),
         fmt::format(
             "are constant{}, so they have no effects to estimate and their weights are fixed at 0",
             where),
         warnings);
  WarnOf(straight, "holds only 0 and 1, so it gets no curve",
         "hold only 0 and 1, so they get no curves", warnings);
  return warnings;
}

std::vector<std::string> WarningsOfFit(const Plan& plan,
                                       const std::vector<Coefficient>& coefficients,
                                       const Shape& shape, const FitFacts& fit) {
  std::vector<std::string> warnings;
  if (fit.runs_off) {
    warnings.push_back(fmt::format(
        "the features separate {} perfectly, so some effects have no finite estimate and their "
        "errors mean nothing; {}",
        plan.family->has_classes() ? "some rows' classes" : "some rows from the events",
        plan.spec.multilevel().caution() > 0 ? "raise multilevel.caution"
        : plan.matrix.recipe().variation     ? "join rare levels, or leave a term out"
                                             : "set multilevel.caution above 0"));
  }
  std::vector<std::string> redundant;
  std::vector<std::string> collinear;
  for (Index k = 0; k < shape.linear && !fit.runs_off; ++k) {
    if (std::ranges::count(shape.constant, k) > 0) continue;
    if (fit.is_redundant[k]) {
      redundant.push_back(coefficients[k].name);
    } else if (fit.is_collinear[k]) {
      collinear.push_back(coefficients[k].name);
    }
  }
  WarnOf(collinear,
         "is collinear with the features before it, so their effect is split among them and each "
         "looks weaker than it is; leave it out",
         "are collinear with the features before them, so their effects are split among them and "
         "each looks weaker than it is; leave them out",
         warnings);
  WarnOf(redundant,
         "is collinear with the features before it, so its shared effect is not estimated",
         "are collinear with the features before them, so their shared effects are not estimated",
         warnings);
  if (fit.residual_df < 1)
    warnings.emplace_back(
        "the model has as many degrees of freedom as there are rows, so its errors cannot be "
        "trusted; use fewer features");
  return warnings;
}

}  // namespace netfed::multilevel
