#ifndef NETFED_COMMON_METHOD_GTV_SOLVER_DRIFT_GUARD_H_
#define NETFED_COMMON_METHOD_GTV_SOLVER_DRIFT_GUARD_H_

#include <span>
#include <vector>

#include "common/method/gtv/kernels/iterate.h"

namespace netfed::gtv {

// Two sites compute the state of the edges between them separately. This keeps the copies equal
// even if their processors round differently: after each check the sites swap a digest, and where
// those differ, the next exchange overwrites each tail's copy with its head's.
class DriftGuard {
 public:
  explicit DriftGuard(const Subgraph& graph) : graph_(graph), differs_(graph.peers.size()) {}

  void Send(bool after_check, const Iterate& iterate, std::span<v1::Parcel> to_peers) const;

  // Call it before the edges take their step. Returns whether it changed them.
  absl::StatusOr<bool> Receive(std::span<const v1::Parcel> from_peers, Iterate& iterate);

  void SaveOrLoad(Archive& archive) {
    if (!archive.graph_changed()) archive.SaveOrLoad("differs", differs_);
  }

 private:
  absl::Status Repair(const Subgraph::Peer& peer, std::span<const double> values,
                      Iterate& iterate) const;

  const Subgraph& graph_;
  std::vector<bool> differs_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_SOLVER_DRIFT_GUARD_H_
