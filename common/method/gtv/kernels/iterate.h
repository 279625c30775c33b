#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_ITERATE_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_ITERATE_H_

#include <span>
#include <string>
#include <vector>

#include "common/method/core/lockstep.h"

namespace netfed::gtv {

inline constexpr double kSmallestStep = 1e-12;
inline constexpr double kLargestStep = 1e12;

// Where one site stands in the primal-dual iteration, one step of which is
//
//   w+ = prox of tau L at w - tau D'u              (NodeSteps)
//   u+ = prox of sigma f* at u + sigma D(2w+ - w)  (EdgeSteps, at both ends of each edge)
//   (w, u) += relaxation * ((w+, u+) - (w, u))
//
// A site that takes several steps in a round moves its models further than its peers can see. Each
// own node then has a second slot, its mirror, which moves once a round as the peers' copy does.
// Edges between sites end there, so that both sites compute the same dual.
struct Iterate {
  Iterate(const Subgraph& part, size_t dimension, double pace, bool mirrored);

  size_t slots() const { return graph.slots() + (has_mirrors ? graph.own() : 0); }
  uint32_t MirrorOf(uint32_t node) const { return graph.slots() + node; }
  // The graph's edges, with mirrors at their ends where that applies.
  std::span<const Edge> edges() const { return has_mirrors ? mirrored_edges : graph.edges; }
  // How many edges ahead a loop that ends at `last` may ask memory for the tails' vectors. Heads
  // mostly come in order.
  size_t LookAhead(size_t last) const { return last + 48 <= graph.edges.size() ? 48 : 0; }

  // Sets `ahead` and moves w, at the slots from `first` up to `last`.
  void Relax(size_t first, size_t last);
  // Copies the own nodes' vectors to their mirrors, if there are any.
  void Mirror(VectorArray& by_slot) const;
  void SaveOrLoadBySlot(Archive& archive, const std::string& name, VectorArray& by_slot) const;

  const Subgraph& graph;
  double relaxation;
  bool has_mirrors;
  std::vector<Edge> mirrored_edges;
  // By slot.
  VectorArray w;
  VectorArray w_next;  // w+
  VectorArray ahead;   // 2w+ - w
  // By edge.
  VectorArray u;
  std::vector<double> sigma;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_ITERATE_H_
