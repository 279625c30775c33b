#include "common/method/own/own.h"

#include <algorithm>

namespace netfed::own {
namespace {

class OwnModels final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& /*family*/) const override {
    constexpr double kHoldoutOfSearch = 0.2;
    if (!spec.gtv().has_lambda() && spec.holdout() == 0) {
      spec.set_holdout(kHoldoutOfSearch);
      if (!spec.has_refit()) spec.set_refit(true);
    }
    if (spec.refit() && spec.holdout() == 0)
      return BadInput("refit is for a job with a `holdout`; give one, or take it out");
    if (spec.holdout() > 0 && spec.gtv().has_lambda() && spec.gtv().lambda() == 0)
      return BadInput(
          "holdout needs a gtv.lambda above 0, or auto; its scores include each node alone anyway");
    return absl::OkStatus();
  }

  MethodTraits TraitsOf(const v1::JobSpec& spec) const override {
    return {.has_program = true,
            .pools_components = spec.holdout() > 0,
            .figures = Figures(),
            .lambda = spec.gtv().has_lambda() ? std::optional(spec.gtv().lambda()) : std::nullopt,
            .advice_if_few_rows = spec.holdout() > 0
                                      ? "a holdout leaves fewer still, so give gtv.lambda alone"
                                      : "leave them out of the graph"};
  }

  std::unique_ptr<Learner> MakeLearner(const Task& /*task*/) const override { return nullptr; }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& /*data*/) const override {
    return own::MakeCoordinator(plan.spec);
  }

  // A node has its weights, its centre and the edges' pull, and an edge its dual.
  Size SizeAtSite(const v1::JobSpec& /*spec*/, const Subgraph& graph,
                  double dimension) const override {
    const auto vectors = static_cast<double>(size_t{3} * graph.own() + graph.edges.size());
    return {vectors * dimension * sizeof(float) / sizeof(double)};
  }
};

}  // namespace

const Method& OwnMethod() {
  static const OwnModels method;
  return method;
}

Footprint FootprintOf(const Subgraph& graph, size_t dimension, bool keeps_files) {
  // Two parcels are kept to be sent again, and two may have arrived. Each is also in gRPC's hands.
  constexpr double kParcelsOfAPeer = 3;
  // The pieces that are on their way to the program or to a file, and what the
  // allocator keeps of them.
  constexpr double kBytesOfPieces = 64e6;
  const size_t stretch = sizeof(float) * std::min(dimension, kStretch);
  Footprint need{
      .bytes = kBytesOfPieces +
               sizeof(double) *
                   OwnMethod().SizeAtSite({}, graph, static_cast<double>(dimension)).of_each_fit};
  for (const Subgraph::Peer& peer : graph.peers) {
    need.bytes +=
        kParcelsOfAPeer * static_cast<double>((peer.border.size() + peer.slots) * stretch);
    need.longest_message = std::max(need.longest_message, peer.border.size() * stretch);
  }
  // A site without a disk holds the results' two files of each node.
  if (!keeps_files) need.bytes += 2 * sizeof(float) * static_cast<double>(dimension * graph.own());
  return need;
}

}  // namespace netfed::own
