#include "common/method/multilevel/site/laplacian.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "common/numeric/split_mix.h"

namespace netfed::multilevel {
namespace {

// With 1e-4 everywhere, an island of a few nodes would be free to fit its few rows. So a component
// of n nodes, among others, is tied about as firmly as the slowest wave in a chain of n.
std::vector<double> Anchors(const Subgraph& graph, double all_nodes) {
  constexpr double kLeastAnchor = 1e-4;
  std::unordered_map<uint32_t, double> sizes;
  for (const uint32_t component : graph.components) ++sizes[component];
  for (const Subgraph::Tree& tree : graph.trees) sizes[tree.component] = tree.nodes;
  std::vector<double> anchors;
  anchors.reserve(graph.own());
  for (const uint32_t component : graph.components) {
    const double size = sizes[component];
    anchors.push_back(size == all_nodes ? kLeastAnchor : std::max(kLeastAnchor, 1 / (size * size)));
  }
  return anchors;
}

}  // namespace

VectorArray OwnKeys(const Task& task) {
  VectorArray keys(task.graph.slots(), 1);
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    SplitMix random{~static_cast<uint64_t>(task.plan.spec.seed())};
    for (const unsigned char byte : task.graph.nodes[node]) random.state = random.Next() ^ byte;
    keys[node][0] = random.Uniform();
  }
  return keys;
}

Laplacian::Laplacian(const Subgraph& graph, const Counts& counts)
    : first_(graph.own() + 1), anchors_(Anchors(graph, counts.nodes)), diagonal_(anchors_) {
  for (const Edge& edge : graph.edges) {
    for (const uint32_t end : {edge.head, edge.tail}) {
      if (graph.IsOwn(end)) ++first_[end + 1];
    }
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  links_.resize(first_.back());
  std::vector<size_t> next = first_;
  for (const Edge& edge : graph.edges) {
    const double weight = edge.weight / (counts.edge_end_weights / counts.edge_ends);
    for (const auto& [end, other] : {std::pair(edge.head, edge.tail), {edge.tail, edge.head}}) {
      if (!graph.IsOwn(end)) continue;
      links_[next[end]++] = {other, other == edge.head, weight};
      diagonal_[end] += weight;
    }
  }
}

}  // namespace netfed::multilevel
