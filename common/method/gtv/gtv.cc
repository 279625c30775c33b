#include "common/method/gtv/gtv.h"

#include "common/data/folds.h"
#include "common/method/gtv/solver.h"
#include "common/method/gtv/tuning.h"
#include "common/method/lockstep.h"

namespace netfed {
namespace {

absl::Status Complete(v1::JobSpec& spec) {
  RETURN_IF_ERROR(CompleteBatch(spec));
  if (spec.holdout() == 0 || !spec.gtv().has_lambda() || spec.gtv().lambda() > 0)
    return absl::OkStatus();
  return BadInput(
      "holdout needs a gtv.lambda above 0, or auto; its scores include each node alone anyway");
}

double StateSize(const v1::JobSpec& spec, const Subgraph& graph, double dimension) {
  return (1.0 + FoldsOf(spec)) * (dimension + 2) *
         ((spec.gtv().local_steps() > 1 ? 14.0 : 10.0) * graph.slots() +
          3.0 * static_cast<double>(graph.edges.size()));
}

bool IsOneFit(const v1::JobSpec& spec) { return spec.gtv().has_lambda() && spec.holdout() == 0; }

std::unique_ptr<Learner> MakeLearner(const Task& task) {
  if (IsOneFit(task.spec)) return gtv::MakeSolver(task, task.spec.gtv().lambda());
  return gtv::MakeTuner(task);
}

absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(const v1::JobSpec& spec,
                                                             const DataSummary& totals) {
  return IsOneFit(spec) ? gtv::MakeFitCoordinator(spec) : gtv::MakeTuningCoordinator(spec, totals);
}

}  // namespace

const Method kGtv = {
    .complete = Complete,
    .lambda =
        [](const v1::JobSpec& spec) {
          return spec.gtv().has_lambda() ? std::optional(spec.gtv().lambda()) : std::nullopt;
        },
    .make_learner = MakeLearner,
    .make_coordinator = MakeCoordinator,
    .state_size = StateSize,
};

}  // namespace netfed
