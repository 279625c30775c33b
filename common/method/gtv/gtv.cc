#include "common/method/gtv/gtv.h"

#include "common/method/lockstep.h"

namespace netfed {
namespace {

absl::Status Complete(v1::JobSpec& spec) {
  RETURN_IF_ERROR(CompleteBatch(spec));
  if (spec.gtv().has_lambda()) return absl::OkStatus();
  return BadInput(
      "gtv.lambda must be given as a number, as in `gtv: {{lambda: 0.1}}`; the larger "
      "it is, the more alike neighbours' models become");
}

double StateSize(const v1::JobSpec& /*spec*/, const Subgraph& graph, double dimension) {
  return (dimension + 2) * (9.0 * graph.slots() + 3.0 * static_cast<double>(graph.edges.size())) +
         3 * dimension * dimension;
}

}  // namespace

const Method kGtv = {
    .complete = Complete,
    .lambda = [](const v1::JobSpec& spec) { return std::optional(spec.gtv().lambda()); },
    .make_learner = gtv::MakeLearner,
    .make_judge = gtv::MakeJudge,
    .state_size = StateSize,
};

}  // namespace netfed
