#include "common/method/multilevel/fits.h"

#include <algorithm>
#include <optional>

#include "common/method/core/ensemble.h"
#include "common/method/core/folds.h"
#include "common/method/multilevel/classical/classical.h"
#include "common/method/multilevel/equations/coefficients.h"
#include "common/method/multilevel/equations/shape.h"
#include "common/method/multilevel/multilevel.h"

namespace netfed::multilevel {
namespace {

constexpr int64_t kFewNodes = 10;
constexpr double kMostClassicalSums = 2e6;

bool HasScores(const Plan& plan) { return FoldsOf(plan.spec) > 0 || plan.spec.holdout() > 0; }

Recipe::Variation VariationOf(const Plan& plan) {
  return plan.matrix.recipe().variation.value_or(Recipe::Variation());
}

double WeightsIn(const Recipe::Variation::Block& block, const ModelMatrix& matrix) {
  size_t weights = block.has_intercept ? 1 : 0;
  for (const size_t term : block.terms) weights += matrix.terms()[term].inputs;
  return static_cast<double>(weights);
}

// The restricted likelihood has a matrix for each parameter of the spreads.
double ClassicalSums(const Plan& plan) {
  const std::vector<Coefficient> coefficients = CoefficientsOf(plan);
  auto parameters = static_cast<double>(std::ranges::count_if(coefficients, &Coefficient::varies));
  for (const Recipe::Variation::Block& block : VariationOf(plan).blocks)
    parameters += WeightsIn(block, plan.matrix) * (WeightsIn(block, plan.matrix) - 1) / 2;
  const auto size = static_cast<double>(coefficients.size() + 1);
  return (plan.family->traits.is_quadratic ? parameters + 2 : 5) * size * size / 2 +
         (size + parameters) * parameters;
}

// What keeps the fit from being classical, with the way out. It is empty if nothing does.
std::string ObstacleTo(const Plan& plan, const DataSummary& data) {
  const std::vector<Coefficient> coefficients = CoefficientsOf(plan);
  const auto varying = std::ranges::count_if(coefficients, &Coefficient::varies);
  if (data.level < kLevelOfFormulas) return "daemons of an earlier release; upgrade them";
  if (plan.is_private) return "privacy; take one out";
  if (plan.spec.multilevel().caution() > 0) return "multilevel.caution above 0; set that to 0";
  if (std::ranges::any_of(coefficients, &Coefficient::curves))
    return "a penalised curve; use ns() in its place";
  if (varying == 0) return "";
  if (data.has_edges) return "a graph; take that out";
  if (plan.family->has_baseline_hazard())
    return "cox; let each slope vary by itself, as in x + z + (0 + x + z || node)";
  if (varying > kMostIntegrated || ClassicalSums(plan) > kMostClassicalSums)
    return fmt::format("so many weights; let fewer vary, and {} at most", kMostIntegrated);
  return "";
}

// What only the classical fit can do, of all that the job asks. It is empty if there is nothing.
std::string NeedOfClassical(const Plan& plan) {
  const Recipe::Variation variation = VariationOf(plan);
  if (variation.has_node_intercepts) return "formula has `+ node`, which";
  if (std::ranges::any_of(variation.blocks, [&](const auto& block) {
        return WeightsIn(block, plan.matrix) > 1 && (block.has_intercept || block.terms.size() > 1);
      }))
    return "formula has weights that vary together, which unlike those with ||";
  if ((plan.spec.intercept() && !variation.shares_intercept) ||
      !std::ranges::all_of(plan.matrix.terms(), &ModelMatrix::Term::is_shared))
    return "formula has a weight that varies but is not among its other terms, which";
  return "";
}

absl::Status ValidateNeeds(const Plan& plan, const DataSummary& data) {
  const std::string obstacle = ObstacleTo(plan, data);
  if (HasRobustErrors(plan.spec)) {
    if (!VariationOf(plan).has_node_intercepts &&
        std::ranges::any_of(CoefficientsOf(plan), &Coefficient::varies))
      return BadInput(
          "errors can be robust only if no weight varies between nodes; take out {}, "
          "and allow for the nodes with `errors: {{cluster: node}}`",
          plan.matrix.recipe().variation ? "the bars" : "multilevel.vary");
    if (!obstacle.empty()) return BadInput("errors cannot be robust with {}", obstacle);
  }
  const std::string need = NeedOfClassical(plan);
  if (need.empty() || (obstacle.empty() && !HasScores(plan))) return absl::OkStatus();
  return BadInput("{} cannot go with {}", need,
                  obstacle.empty() ? "folds or a holdout; test it with `netfed score`" : obstacle);
}

struct Fits {
  Fits(const Plan& plan, const DataSummary& data) : plans({plan}) {
    Plan other = plan;
    other.options.remarks_on_rows = false;
    if (ObstacleTo(plan, data).empty() && HasScores(plan)) {
      scored = plans.size();
      plans.push_back(other);
      plans.back().options.needs_errors = plan.spec.holdout() > 0;
      plans.back().options.is_for_scores = true;
    }
    const auto is_varying_slope = [](const Coefficient& coefficient) {
      return coefficient.varies && !coefficient.column.empty();
    };
    if (data.level < kLevelOfFormulas || plan.is_private || data.nodes_with_rows < 2 ||
        data.nodes_with_rows >= kFewNodes ||
        std::ranges::none_of(CoefficientsOf(plan), is_varying_slope))
      return;
    other.options.varies_only_intercept = true;
    other.spec.mutable_multilevel()->set_folds(0);
    common = plans.size();
    plans.push_back(std::move(other));
  }

  std::vector<Plan> plans;
  size_t scored = 0;
  std::optional<size_t> common;
};

bool IsClassical(const Plan& plan, const DataSummary& data) {
  return !plan.options.is_for_scores && ObstacleTo(plan, data).empty();
}

SiteResult Merged(std::vector<SiteResult> results, size_t scored, std::optional<size_t> common) {
  SiteResult result = results[0];
  result.sums = std::move(results[scored].sums);
  result.losses = std::move(results[scored].losses);
  if (!common || !result.add_shared_part || !results[*common].add_shared_part) return result;
  result.add_shared_part = [add_main = result.add_shared_part,
                            add_common = results[*common].add_shared_part](const Scaling& scaling,
                                                                           v1::Models& models) {
    v1::Models other;
    add_main(scaling, models);
    add_common(scaling, other);
    for (int k = 0; k < other.shared().effects_size(); ++k) {
      v1::Effect& effect = *models.mutable_shared()->mutable_effects(k);
      effect.set_common_estimate(other.shared().effects(k).estimate());
      effect.set_common_lower(other.shared().effects(k).lower());
      effect.set_common_upper(other.shared().effects(k).upper());
    }
  };
  return result;
}

}  // namespace

std::unique_ptr<Learner> MakeFits(const Task& task) {
  const DataSummary data{.level = task.level,
                         .nodes_with_rows = task.start.nodes_with_rows(),
                         .has_edges = task.start.has_edges()};
  const auto make = [&](const Task& own) {
    return IsClassical(own.plan, data) ? classical::MakeLearner(own) : MakeLearner(own);
  };
  Fits fits(task.plan, data);
  if (fits.plans.size() == 1) return make(task);
  return MakeEnsembleLearner(task, std::move(fits.plans), make,
                             [scored = fits.scored, common = fits.common](auto results) {
                               return Merged(std::move(results), scored, common);
                             });
}

absl::StatusOr<std::unique_ptr<Coordinator>> CoordinateFits(const Plan& plan,
                                                            const DataSummary& data) {
  RETURN_IF_ERROR(ValidateNeeds(plan, data));
  const Fits fits(plan, data);
  std::vector<std::unique_ptr<Coordinator>> coordinators;
  coordinators.reserve(fits.plans.size());
  for (const Plan& own : fits.plans)
    coordinators.push_back(IsClassical(own, data) ? classical::MakeCoordinator(own, data)
                                                  : MakeCoordinator(own, data));
  if (coordinators.size() == 1) return std::move(coordinators[0]);
  return MakeEnsembleCoordinator(std::move(coordinators), fits.scored);
}

double SumsOfOtherFits(const Plan& plan, const DataSummary& data) {
  const auto size = static_cast<double>(plan.inputs() + 1);
  return (IsClassical(plan, data) ? ClassicalSums(plan) : 0) +
         (Fits(plan, data).common ? size * size : 0);
}

}  // namespace netfed::multilevel
