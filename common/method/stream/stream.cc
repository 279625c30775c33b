#include "common/method/stream/stream.h"

#include <algorithm>

namespace netfed {
namespace {

class Streams final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& family) const override {
    if (!spec.has_standardize()) spec.set_standardize(false);
    if (spec.model() != v1::MODEL_LINEAR)
      return BadInput("model must be linear in a stream; other models learn under gtv");
    if (family.has_baseline_hazard()) {
      return BadInput(
          "loss cannot be cox in a stream, as it compares each row with all of its node's; use "
          "multilevel or gtv");
    }
    if (spec.holdout() > 0)
      return BadInput(
          "holdout is for gtv and multilevel; a stream scores each row before it learns it");
    if (spec.node_weights() == v1::NODE_WEIGHTS_ROWS) {
      return BadInput(
          "node_weights has no meaning in a stream, where every row counts once; take it out");
    }
    if (spec.follow() && spec.missing() == v1::MISSING_ERROR) {
      return BadInput(
          "missing cannot be error with follow, which skips and counts bad rows; take it out");
    }
    return absl::OkStatus();
  }

  MethodTraits TraitsOf(const v1::JobSpec& spec) const override {
    Figures figures{.batches = Figures::Batches{.rows = spec.batch()}};
    if (spec.has_max_rounds()) figures.batches->most = spec.max_rounds();
    if (spec.has_diffusion()) return {.is_stream = true, .figures = figures};
    return {.is_stream = true,
            .figures = figures,
            .lambda = spec.has_joint_sparse() ? spec.joint_sparse().lambda()
                                              : spec.multitask_lms().lambda()};
  }

  Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph, double dimension) const override {
    const double waiting = spec.follow() ? static_cast<double>(spec.batch()) : 0;
    return {(dimension + 2) * (4 + waiting) * graph.slots() +
            6.0 * static_cast<double>(graph.edges.size())};
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return stream::MakeLearner(task);
  }

  std::unique_ptr<LiveLearner> MakeLiveLearner(const Task& task) const override {
    return stream::MakeLiveLearner(task);
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const override {
    return stream::MakeCoordinator(plan.spec, data);
  }
};

}  // namespace

const Method& StreamMethod() {
  static const Streams method;
  return method;
}

double stream::StepOf(const v1::JobSpec& spec) {
  if (spec.has_diffusion()) return spec.diffusion().step();
  return spec.has_joint_sparse() ? spec.joint_sparse().step() : spec.multitask_lms().step();
}

int64_t stream::LastRound(const v1::JobSpec& spec, int64_t most_rows) {
  const int64_t steps = most_rows / spec.batch();
  return spec.has_max_rounds() ? std::min(steps, spec.max_rounds()) : steps;
}

}  // namespace netfed
