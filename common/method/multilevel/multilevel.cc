#include "common/method/multilevel/multilevel.h"

#include <algorithm>

#include "common/method/appraisal/validation.h"
#include "common/method/core/folds.h"
#include "common/method/core/lockstep.h"
#include "common/method/multilevel/classical/classical.h"
#include "common/method/multilevel/equations/shape.h"
#include "common/method/multilevel/fits.h"
#include "common/method/multilevel/site/first_totals.h"
#include "common/method/multilevel/stages.h"
#include "common/method/multilevel/trees/tree.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Each step totals and inverts a matrix of this many rows and columns, for each fit.
constexpr int64_t kMostSharedWeights = 1000;

absl::Status ValidateKeys(const v1::JobSpec& spec, const Family& family) {
  const auto needless = [](const char* key, const char* reason) {
    return BadInput("{} does not apply to multilevel, which {}; take it out, or use `gtv`", key,
                    reason);
  };
  if (spec.model() != v1::MODEL_LINEAR) return needless("model", "is a linear model");
  if (!family.traits.is_likelihood)
    return BadInput(
        "loss must be {} for multilevel, which is also the default without a graph; `gtv` takes "
        "the others, so add `gtv: {{}}`",
        LossesThatAre(&Family::Traits::is_likelihood));
  if (spec.ridge() > 0) return needless("ridge", "learns its own penalties");
  if (spec.lasso() > 0) return needless("lasso", "learns its own penalties");
  if (spec.node_weights() == v1::NODE_WEIGHTS_ROWS)
    return needless("node_weights", "sums over the rows");
  if (!spec.standardize())
    return BadInput(
        "standardize must be true for multilevel, whose penalties are in standardised units; take "
        "it out");
  const v1::Multilevel& own = spec.multilevel();
  if (own.dispersion() == v1::DISPERSION_FIXED && family.traits.dispersion == Dispersion::kFree)
    return BadInput(
        "multilevel.dispersion is for counts, as the noise of numbers is always "
        "estimated; take it out");
  if (own.folds() == 1) return BadInput("multilevel.folds must be 0 or at least 2, not 1");
  if (!spec.intercept() && !family.has_baseline_hazard() &&
      (own.curves().all() || !own.curves().names().empty()))
    return BadInput("multilevel.curves needs an intercept; take out `intercept: false`");
  return absl::OkStatus();
}

class MixedModel final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& family) const override {
    RETURN_IF_ERROR(CompleteBatch(spec));
    if (!spec.multilevel().has_vary()) spec.mutable_multilevel()->mutable_vary()->set_all(true);
    return ValidateKeys(spec, family);
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return multilevel::MakeFits(task);
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const override {
    const std::vector<multilevel::Coefficient> coefficients = multilevel::CoefficientsOf(plan);
    RETURN_IF_ERROR(multilevel::ValidateNames(plan, coefficients));
    const int64_t weights =
        std::ssize(coefficients) +
        multilevel::kCurveSteps *
            std::ranges::count_if(coefficients, &multilevel::Coefficient::curves);
    if (multilevel::GrowsTrees(plan) && plan.inputs() > multilevel::Cuts::kMostFeatures)
      return BadInput(
          "multilevel.trees can have at most {} features, and the job has {}; use fewer",
          multilevel::Cuts::kMostFeatures, plan.inputs());
    if (weights <= kMostSharedWeights) return multilevel::CoordinateFits(plan, data);
    return BadInput(
        "multilevel would have {}, counting seven for a curve, and may have {}; use fewer features "
        "or curves",
        Count(weights, "shared weight"), kMostSharedWeights);
  }

  MethodTraits TraitsOf(const v1::JobSpec& spec) const override {
    const v1::Names& vary = spec.multilevel().vary();
    return {
        .learns_from_totals = true,
        .gives_errors = true,
        .figures = Figures{.by_component = false,
                           .tells_leverage = true,
                           .has_one_model = spec.multilevel().has_vary() && !vary.all() &&
                                            vary.names().empty() && !spec.multilevel().own_curves(),
                           .by_node = spec.validate()},
        .sent_to_neighbours =
            "in every round, the part of your nodes' models that they share along the graph, "
            "and the vectors that solve for it",
        .advice_if_few_rows =
            "a holdout leaves fewer still, and so do folds on a graph, so try `multilevel: "
            "{folds: 0}`"};
  }

  absl::Status AdmitOwnTotals(const Task& task) const override {
    const multilevel::Counts own = multilevel::CountRows(task);
    return multilevel::AdmitTotals(task, multilevel::CoefficientsOf(task.plan), own, own);
  }

  std::vector<std::string> RemarksOnOwnRows(const Task& task) const override {
    return multilevel::classical::RemarksOnOwnRows(task);
  }

  Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph, double dimension) const override {
    const v1::Multilevel& own = spec.multilevel();
    const double curves = own.curves().all() ? dimension : own.curves().names_size();
    const double shared =
        std::min<double>(dimension + multilevel::kCurveSteps * curves, kMostSharedWeights);
    const double varying = own.vary().all() ? dimension : own.vary().names_size();
    const double nodes = graph.slots();
    const double columns = graph.edges.empty() ? 0 : multilevel::ColumnsFor(nodes);
    // A total is several times the size of its matrix while it is masked and sent. With curves,
    // that of the pooled fit is as large.
    const double of_each_fit =
        nodes * (varying * (shared + varying + 7 * columns + 6) + dimension) +
        (own.own_curves() ? nodes * (shared - dimension) * (shared + columns + 6) : 0) +
        (curves > 0 ? 40 : 20) * shared * shared +
        (own.trees() > 0 ? 8 * multilevel::MostSumsOfTree(dimension) : 0);
    const double more_fits = spec.validate() ? static_cast<double>(FitsToValidate(std::max<int64_t>(
                                                   graph.own(), kMostNodesLeftOutAlone)))
                                             : 0;
    return {of_each_fit * (1 + more_fits / (1 + FoldsOf(spec))),
            graph.edges.empty()
                ? 0
                : 7 * std::clamp(FitOptions().most_unknowns_of_errors,
                                 nodes * varying * multilevel::kLanes,
                                 nodes * varying * (multilevel::SamplesFor(nodes) + dimension))};
  }

  double TotalSize(const Plan& plan, const DataSummary& data) const override {
    const std::vector<multilevel::Coefficient> coefficients = multilevel::CoefficientsOf(plan);
    const auto linear = static_cast<double>(coefficients.size());
    double shared = linear;
    for (size_t k = 0; k < std::min(coefficients.size(), data.scaling.scales.size()); ++k)
      shared +=
          coefficients[k].curves && !data.scaling.IsOfZeroAndOne(k) ? multilevel::kCurveSteps : 0;
    // Such a job is refused for its width.
    if (shared > kMostSharedWeights) return 0;
    const auto size_of = [](double weights) {
      return weights * (weights / 2 + 2 * multilevel::ColumnsFor(1));
    };
    // There may be a fit for trends.
    double size = shared > linear ? size_of(shared) : 0;
    for (const multilevel::FitPlan& fit : multilevel::PlanFits(plan))
      size += size_of(fit.is_pooled && data.level < kLevelOfFairCurves ? linear : shared);
    // A histogram's sum takes a quarter of the bytes of any other.
    if (multilevel::GrowsTrees(plan))
      size += size_of(shared) + (1 + FoldsOf(plan.spec)) * multilevel::MostSumsOfTree(linear) / 4;
    return size + multilevel::SumsOfOtherFits(plan, data);
  }
};

}  // namespace

const Method& MultilevelMethod() {
  static const MixedModel method;
  return method;
}

}  // namespace netfed
