#ifndef NETFED_COMMON_METHOD_GTV_EDGE_STATE_H_
#define NETFED_COMMON_METHOD_GTV_EDGE_STATE_H_

#include <span>
#include <vector>

#include "common/method/lockstep.h"

namespace netfed::gtv {

// What both ends of an edge keep of it.
struct EdgeState {
  EdgeState(size_t edges, size_t dimension) : u(edges, dimension), sigma(edges, 0.5) {}

  void Scale(double factor);

  VectorArray u;              // The dual vectors.
  std::vector<double> sigma;  // The dual steps.
};

// Fits each edge's step to how far its dual and its ends have moved since the last fitting.
class StepAdapter {
 public:
  // No step is let fall below `firmness` times the length of its dual.
  StepAdapter(const Subgraph& graph, size_t dimension, double firmness)
      : graph_(graph),
        firmness_(firmness),
        old_w_(graph.slots(), dimension),
        old_u_(graph.edges.size(), dimension) {}

  // Returns whether the round was one at which steps change.
  bool AfterRound(int64_t round, const VectorArray& w, EdgeState& edges);

  // Begins afresh from the state at `round`.
  void Restart(int64_t round, const VectorArray& w, const EdgeState& edges);
  void Keep(Archive& archive);

 private:
  const Subgraph& graph_;
  double firmness_;
  VectorArray old_w_;
  VectorArray old_u_;
  int64_t first_round_ = 0;
  int64_t next_round_ = 10;
};

// Two sites compute the state of the edges between them separately. This keeps the copies equal
// even if their processors round differently: after each check the sites swap a digest, and where
// those differ, the next exchange overwrites each tail's copy with its head's.
class DriftGuard {
 public:
  explicit DriftGuard(const Subgraph& graph) : graph_(graph), differs_(graph.peers.size()) {}

  void Speak(bool after_check, const EdgeState& edges, std::span<v1::Parcel> to_peers) const;

  // Call it before `edges` change. Returns whether it changed them.
  absl::StatusOr<bool> Listen(std::span<const v1::Parcel> from_peers, EdgeState& edges);

  void Keep(Archive& archive) {
    if (!archive.graph_changed()) archive.Keep("differs", differs_);
  }

 private:
  absl::Status Repair(const Subgraph::Peer& peer, std::span<const double> values,
                      EdgeState& edges) const;

  const Subgraph& graph_;
  std::vector<bool> differs_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_EDGE_STATE_H_
