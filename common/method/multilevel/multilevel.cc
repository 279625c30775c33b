#include "common/method/multilevel/multilevel.h"

#include <algorithm>

#include "common/method/core/lockstep.h"
#include "common/method/multilevel/equations/shape.h"
#include "common/method/multilevel/site/first_totals.h"
#include "common/method/multilevel/stages.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Each step totals and inverts a matrix of this many rows and columns, for each fit.
constexpr int64_t kMostSharedWeights = 1000;

absl::Status ValidateKeys(const v1::JobSpec& spec) {
  const auto needless = [](const char* key, const char* reason) {
    return BadInput("{} does not apply to multilevel, which {}; take it out, or use `gtv`", key,
                    reason);
  };
  if (spec.model() != v1::MODEL_LINEAR) return needless("model", "is a linear model");
  if (spec.loss() != v1::LOSS_SQUARED && spec.loss() != v1::LOSS_LOGISTIC &&
      spec.loss() != v1::LOSS_POISSON && spec.loss() != v1::LOSS_COX)
    return BadInput(
        "loss must be squared, logistic, poisson or cox for multilevel, which is also the default "
        "without a graph; `gtv` takes the others, so add `gtv: {{}}`");
  if (spec.ridge() > 0) return needless("ridge", "learns its own penalties");
  if (spec.lasso() > 0) return needless("lasso", "learns its own penalties");
  if (spec.node_weights() == v1::NODE_WEIGHTS_ROWS)
    return needless("node_weights", "sums over the rows");
  if (!spec.standardize())
    return BadInput(
        "standardize must be true for multilevel, whose penalties are in standardised units; take "
        "it out");
  const v1::Multilevel& own = spec.multilevel();
  if (own.folds() == 1) return BadInput("multilevel.folds must be 0 or at least 2, not 1");
  if (!spec.intercept() && spec.loss() != v1::LOSS_COX &&
      (own.curves().all() || !own.curves().names().empty()))
    return BadInput("multilevel.curves needs an intercept; take out `intercept: false`");
  return absl::OkStatus();
}

double VaryingAtMost(const v1::JobSpec& spec, double dimension) {
  return spec.multilevel().vary().all() ? dimension : spec.multilevel().vary().names_size();
}

// Going by its mean and its deviation.
bool IsOfZeroAndOne(const Scaling& scaling, size_t feature) {
  const double mean = scaling.centres[feature];
  return std::abs(mean * (1 - mean) - std::pow(scaling.scales[feature], 2)) < 1e-9;
}

class MixedModel final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec) const override {
    RETURN_IF_ERROR(CompleteBatch(spec));
    if (!spec.multilevel().has_vary()) spec.mutable_multilevel()->mutable_vary()->set_all(true);
    return ValidateKeys(spec);
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return multilevel::MakeLearner(task);
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const v1::JobSpec& spec, const DataSummary& data) const override {
    const std::vector<multilevel::Coefficient> coefficients =
        multilevel::CoefficientsOf(spec, data.matrix);
    RETURN_IF_ERROR(multilevel::ValidateNames(spec, coefficients));
    const int64_t weights =
        std::ssize(coefficients) +
        multilevel::kCurveSteps *
            std::ranges::count_if(coefficients, &multilevel::Coefficient::curves);
    if (weights <= kMostSharedWeights) return multilevel::MakeCoordinator(spec, data);
    return BadInput(
        "multilevel would have {}, counting seven for a curve, and may have {}; use fewer features "
        "or curves",
        Count(weights, "shared weight"), kMostSharedWeights);
  }

  bool learns_from_totals() const override { return true; }

  std::string SentToNeighbours() const override {
    return "in every round, the part of your nodes' models that they share along the graph, and "
           "the vectors that solve for it";
  }

  absl::Status AdmitOwnTotals(const Task& task) const override {
    const multilevel::Counts own = multilevel::CountRows(task);
    return multilevel::AdmitTotals(task, multilevel::CoefficientsOf(task.spec, task.matrix), own,
                                   own);
  }

  int Fits(const v1::JobSpec& spec) const override { return 1 + FoldsOf(spec); }

  double StateSize(const v1::JobSpec& spec, const Subgraph& graph,
                   double dimension) const override {
    const v1::Multilevel& own = spec.multilevel();
    const double curves = own.curves().all() ? dimension : own.curves().names_size();
    const double shared =
        std::min<double>(dimension + multilevel::kCurveSteps * curves, kMostSharedWeights);
    const double varying = VaryingAtMost(spec, dimension);
    const double nodes = graph.slots();
    const double columns = graph.edges.empty() ? 0 : multilevel::ColumnsFor(nodes);
    // A total is several times the size of its matrix while it is masked and sent. With curves,
    // that of the pooled fit is as large.
    return nodes * (varying * (shared + varying + 7 * columns + 6) + dimension) +
           (curves > 0 ? 40 : 20) * shared * shared;
  }

  double TotalSize(const v1::JobSpec& spec, const DataSummary& data) const override {
    const std::vector<multilevel::Coefficient> coefficients =
        multilevel::CoefficientsOf(spec, data.matrix);
    const auto linear = static_cast<double>(coefficients.size());
    double shared = linear;
    for (size_t k = 0; k < std::min(coefficients.size(), data.scaling.scales.size()); ++k)
      shared +=
          coefficients[k].curves && !IsOfZeroAndOne(data.scaling, k) ? multilevel::kCurveSteps : 0;
    // Such a job is refused for its width.
    if (shared > kMostSharedWeights) return 0;
    const auto size_of = [](double weights) {
      return weights * (weights / 2 + 2 * multilevel::ColumnsFor(1));
    };
    // There may be a fit for trends.
    double size = shared > linear ? size_of(shared) : 0;
    for (const multilevel::FitPlan& plan : multilevel::PlanFits(spec))
      size += size_of(plan.is_pooled && data.level < kLevelOfFairCurves ? linear : shared);
    return size;
  }

  double PassingSize(const v1::JobSpec& spec, const Subgraph& graph,
                     double dimension) const override {
    const double nodes = graph.slots();
    if (graph.edges.empty()) return 0;
    return nodes * VaryingAtMost(spec, dimension) * 7 * (multilevel::SamplesFor(nodes) + dimension);
  }

  // Without neighbours, nothing that a fold learns of a node leaves the site but in totals.
  int64_t FewestRowsLearnt(const v1::JobSpec& spec, const Subgraph& graph,
                           int64_t rows) const override {
    return FewestRowsDealt(spec.holdout(), graph.edges.empty() ? 0 : FoldsOf(spec), rows);
  }

  std::string AdviceIfFewRows() const override {
    return "a holdout leaves fewer still, and so do folds on a graph, so try `multilevel: {folds: "
           "0}`";
  }

  std::string ClosingMessage(const v1::JobSpec& spec, v1::EndReason end) const override {
    if (end != v1::END_REASON_OUT_OF_ROUNDS) return "";
    return fmt::format("not converged when max_rounds ({}) ran out; raise max_rounds",
                       spec.max_rounds());
  }
};

}  // namespace

const Method& MultilevelMethod() {
  static const MixedModel method;
  return method;
}

}  // namespace netfed
