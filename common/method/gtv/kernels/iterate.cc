#include "common/method/gtv/kernels/iterate.h"

#include <algorithm>

namespace netfed::gtv {

Iterate::Iterate(const Subgraph& part, size_t dimension, double pace, bool mirrored)
    : graph(part),
      relaxation(pace),
      has_mirrors(mirrored),
      w(slots(), dimension),
      w_next(slots(), dimension),
      ahead(slots(), dimension),
      u(graph.edges.size(), dimension),
      sigma(graph.edges.size()) {
  if (has_mirrors) mirrored_edges = graph.edges;
  for (Edge& edge : mirrored_edges) {
    if (!graph.IsOwn(edge.tail)) {
      edge.head = MirrorOf(edge.head);
    } else if (!graph.IsOwn(edge.head)) {
      edge.tail = MirrorOf(edge.tail);
    }
  }
}

void Iterate::Relax(size_t first, size_t last) {
  const std::span<const double> next = w_next.Range(first, last);
  const std::span<double> now = w.Range(first, last);
  const std::span<double> beyond = ahead.Range(first, last);
  const double share = relaxation;
  for (size_t i = 0; i < next.size(); ++i) {
    const double move = next[i] - now[i];
    beyond[i] = next[i] + move;
    now[i] += share * move;
  }
}

void Iterate::Mirror(VectorArray& by_slot) const {
  if (has_mirrors)
    std::ranges::copy(by_slot.Range(0, graph.own()), by_slot.Range(graph.slots(), slots()).begin());
}

void Iterate::SaveOrLoadBySlot(Archive& archive, const std::string& name,
                               VectorArray& by_slot) const {
  archive.SaveOrLoadBySlot(name, graph, by_slot.Range(0, graph.slots()));
  if (has_mirrors) archive.SaveOrLoad("mirrored_" + name, by_slot.Range(graph.slots(), slots()));
}

}  // namespace netfed::gtv
