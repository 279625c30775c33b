#include "common/method/multilevel/fits.h"

#include <algorithm>
#include <optional>

#include "common/method/appraisal/agreement.h"
#include "common/method/appraisal/node_rows.h"
#include "common/method/appraisal/validation.h"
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

void DropScores(v1::JobSpec& spec) {
  spec.clear_holdout();
  spec.clear_refit();
  spec.mutable_multilevel()->set_folds(0);
}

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
  if (plan.spec.multilevel().trees() > 0) return "multilevel.trees; take that out";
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
  if (plan.spec.validate() && data.nodes_with_rows == 1)
    return BadInput("validate leaves out each node in turn, but only one has rows; take it out");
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
  if (need.empty() || (obstacle.empty() && !HasUnseenRows(plan.spec))) return absl::OkStatus();
  return BadInput("{} cannot go with {}", need,
                  obstacle.empty() ? "folds or a holdout; test it with `netfed score`" : obstacle);
}

struct Fits {
  Fits(const Plan& plan, const DataSummary& data) : plans({plan}) {
    Plan other = plan;
    other.options.remarks_on_rows = false;
    AddOwnFits(other, data);
    first_left_out = plans.size();
    if (!plan.spec.validate()) return;
    other.options.needs_errors = false;
    // Folds are needed only to choose the number of trees.
    if (plan.spec.multilevel().trees() == 0) DropScores(other.spec);
    for (int64_t fit = 0; fit < FitsToValidate(data.nodes_with_rows); ++fit)
      plans.emplace_back(other).options.left_out = fit;
  }

  void AddOwnFits(Plan other, const DataSummary& data) {
    const Plan plan = other;
    if (ObstacleTo(plan, data).empty() && HasUnseenRows(plan.spec)) {
      scored = plans.size();
      plans.push_back(other);
      plans.back().options.needs_errors = HoldoutOf(plan.spec) > 0;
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
    other.spec.mutable_multilevel()->clear_own_curves();
    other.spec.mutable_multilevel()->clear_trees();
    if (other.spec.refit()) DropScores(other.spec);
    common = plans.size();
    plans.push_back(std::move(other));
  }

  std::vector<Plan> plans;
  size_t scored = 0;
  std::optional<size_t> common;
  size_t first_left_out = 0;
};

// A node that a fit has no rows of gets what it would as a new one.
std::vector<Vector> UnseenScores(const Task& task, std::span<const SiteResult> results) {
  const Scaling scaling = ScalingOf(task.start);
  const std::unique_ptr<Model> model = task.plan.MakeModel();
  std::vector<Vector> scores(task.graph.own());
  for (size_t fit = 0; fit < results.size(); ++fit) {
    if (!results[fit].add_shared_part) continue;
    v1::Models shared;
    for (std::string& name : model->Names(task.plan.matrix.InputNames()))
      shared.add_parameters(std::move(name));
    results[fit].add_shared_part(scaling, shared);
    if (model->needs_centres())
      shared.mutable_centres()->Assign(scaling.centres.begin(), scaling.centres.end());
    const RowScoring scoring(task.plan, task.rows, scaling, shared);
    for (const uint32_t node : LeftOutNodes(task, static_cast<int64_t>(fit))) {
      const std::span own =
          std::span(results[fit].weights).subspan(node * model->dimension(), model->dimension());
      std::vector<double> weights(own.begin(), own.end());
      model->ToDataUnits(scaling, weights);
      scores[node] = scoring.At(node, std::nullopt, weights);
    }
  }
  return scores;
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

std::unique_ptr<Learner> MakeEnsemble(const Task& task) {
  const DataSummary data{.level = task.level,
                         .nodes_with_rows = task.start.nodes_with_rows(),
                         .has_edges = task.start.has_edges()};
  const auto make = [&](const Task& own) {
    return IsClassical(own.plan, data) ? classical::MakeLearner(own) : MakeLearner(own);
  };
  Fits fits(task.plan, data);
  if (fits.plans.size() == 1) return make(task);
  std::vector<EnsembleFit> members;
  for (Plan& plan : std::exchange(fits.plans, {})) {
    EnsembleFit& member = members.emplace_back(EnsembleFit{std::move(plan)});
    if (const std::optional<int64_t> fit = member.plan.options.left_out)
      member.rows.emplace(task.rows.Without(LeftOutNodes(task, *fit)));
  }
  return MakeEnsembleLearner(
      task, std::move(members), make, [task, fits](std::vector<SiteResult> results) {
        std::vector<Vector> unseen =
            UnseenScores(task, std::span(results).subspan(fits.first_left_out));
        SiteResult result = Merged(std::move(results), fits.scored, fits.common);
        result.unseen_scores = std::move(unseen);
        return result;
      });
}

}  // namespace

bool IsClassical(const Plan& plan, const DataSummary& data) {
  return !plan.options.is_for_scores && ObstacleTo(plan, data).empty();
}

std::unique_ptr<Learner> MakeFits(const Task& task) {
  std::unique_ptr<Learner> learner = MakeEnsemble(task);
  if (task.plan.spec.by_node())
    learner = MakeInquiryLearner(task, std::bind_front(MakeAgreementRespondent, task),
                                 std::move(learner));
  if (!task.plan.spec.validate()) return learner;
  const auto make = [task](const SiteResult& result) {
    return MakeValidationRespondent(task, result.unseen_scores);
  };
  return MakeInquiryLearner(task, make, std::move(learner));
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
  std::unique_ptr<Coordinator> all =
      coordinators.size() == 1 ? std::move(coordinators[0])
                               : MakeEnsembleCoordinator(std::move(coordinators), fits.scored);
  if (plan.spec.by_node())
    all = MakeInquiryCoordinator(MakeAgreementInquirer(plan), std::move(all));
  if (plan.spec.validate())
    all = MakeInquiryCoordinator(MakeValidationInquirer(plan), std::move(all));
  return all;
}

double SumsOfOtherFits(const Plan& plan, const DataSummary& data) {
  const auto size = static_cast<double>(plan.inputs() + 1);
  const double of_one = IsClassical(plan, data) ? ClassicalSums(plan) : size * size;
  return (IsClassical(plan, data) ? of_one : 0) +
         (plan.spec.validate() ? static_cast<double>(FitsToValidate(data.nodes_with_rows)) * of_one
                               : 0) +
         (Fits(plan, data).common ? size * size : 0);
}

}  // namespace netfed::multilevel
