#include "common/method/gtv/gtv.h"

#include "common/method/core/folds.h"
#include "common/method/core/label_check.h"
#include "common/method/core/lockstep.h"
#include "common/method/gtv/clusters.h"
#include "common/method/gtv/first_release/tuning.h"
#include "common/method/gtv/solver/extrapolator.h"
#include "common/method/gtv/solver/local_order.h"
#include "common/method/gtv/solver/solver.h"
#include "common/method/gtv/tuning/pooling.h"
#include "common/method/gtv/tuning/tuning.h"
#include "common/model/core/model.h"

namespace netfed {
namespace {

constexpr char kClustersTable[] = "clusters.csv";

bool IsOneFit(const v1::JobSpec& spec) { return spec.gtv().has_lambda() && spec.holdout() == 0; }

std::unique_ptr<Learner> MakeFitOrTuner(const Task& task) {
  if (!IsOneFit(task.plan.spec))
    return task.level < kLevelOfStudies ? gtv::first_release::MakeTuner(task)
                                        : gtv::MakeTuner(task);
  std::unique_ptr<gtv::Solver> solver = gtv::MakeSolver(task, task.plan.spec.gtv().lambda());
  solver->AllowLeaps();
  return solver;
}

class TotalVariation final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& /*family*/) const override {
    RETURN_IF_ERROR(CompleteBatch(spec));
    if (spec.refit() && spec.gtv().has_lambda())
      return BadInput("refit is for a gtv.lambda of auto; take out one or the other");
    if (spec.holdout() == 0 || !spec.gtv().has_lambda() || spec.gtv().lambda() > 0)
      return absl::OkStatus();
    return BadInput(
        "holdout needs a gtv.lambda above 0, or auto; its scores include each node alone anyway");
  }

  MethodTraits TraitsOf(const v1::JobSpec& spec) const override {
    return {.pools_components = !IsOneFit(spec),
            .figures = Figures(),
            .lambda = spec.gtv().has_lambda() ? std::optional(spec.gtv().lambda()) : std::nullopt,
            .tables = {kClustersTable},
            .advice_if_few_rows = "a fold or holdout leaves fewer still, so give gtv.lambda"};
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return WithLabelCheck(task, gtv::InLocalOrder(task, MakeFitOrTuner));
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const override {
    if (IsOneFit(plan.spec)) return WithLabelCheck(plan, data, gtv::MakeFitCoordinator(plan));
    if (data.level < kLevelOfStudies) return gtv::first_release::MakeTuningCoordinator(plan);
    return WithLabelCheck(plan, data, gtv::MakeTuningCoordinator(plan));
  }

  double TotalSize(const Plan& plan, const DataSummary& /*data*/) const override {
    const auto dimension = static_cast<double>(plan.MakeModel()->dimension());
    return std::min<double>(gtv::kMostPooledSums, (1 + FoldsOf(plan.spec)) * dimension * dimension);
  }

  Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph, double dimension) const override {
    const auto edges = static_cast<double>(graph.edges.size());
    const double per_slot = spec.gtv().local_steps() > 1 ? 14 : 10;
    // One of the fits may keep states to leap from.
    const double state = dimension * (graph.slots() + edges);
    const double kept =
        state <= gtv::Extrapolator::kMostNumbers ? (gtv::Extrapolator::kMoves + 1) * state : 0;
    return {(dimension + 2) * (per_slot * graph.slots() + 3 * edges) + kept / (1 + FoldsOf(spec))};
  }

  ExtraResults MakeExtraResults(const Fetched& job) const override {
    // The quadratic penalty fuses no models.
    if (job.plan.spec.gtv().penalty() == v1::PENALTY_QUADRATIC) return {};
    const std::vector<int> clusters =
        FindClusters(job.graph, job.models, *job.plan.MakeModel(), job.scaling);
    const auto write = [&graph = job.graph, clusters](const std::string& path) {
      return WriteClusters(graph, clusters, path);
    };
    return {.tables = {{kClustersTable, write}}, .groups = clusters};
  }
};

}  // namespace

const Method& GtvMethod() {
  static const TotalVariation method;
  return method;
}

}  // namespace netfed
