#include "common/graph/graph_outline.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace netfed {
namespace {

// Rounds cross a smaller component, or any of a smaller graph, so soon that it needs no treatment
// of its own.
constexpr int64_t kFewestNodesOfLarge = 10;
constexpr int64_t kFewestNodesOfGraph = 100;

}  // namespace

void GraphOutline::Add(std::span<const uint32_t> components, std::span<const uint32_t> degrees) {
  for (size_t node = 0; node < components.size(); ++node) {
    if (components[node] >= nodes_.size()) nodes_.resize(components[node] + size_t{1});
    ++nodes_[components[node]];
    edge_ends_ += degrees[node];
  }
}

void GraphOutline::Tell(v1::Start& start) const {
  const int64_t nodes = std::reduce(nodes_.begin(), nodes_.end());
  start.set_graph_size(nodes + edge_ends_ / 2);
  if (nodes < kFewestNodesOfGraph) return;
  std::vector<uint32_t> large;
  for (uint32_t component = 0; component < nodes_.size(); ++component) {
    if (nodes_[component] >= kFewestNodesOfLarge) large.push_back(component);
  }
  std::ranges::sort(large, {},
                    [&](uint32_t component) { return std::pair(-nodes_[component], component); });
  large.resize(std::min(large.size(), kMostLargeComponents));
  start.mutable_large_components()->Assign(large.begin(), large.end());
}

}  // namespace netfed
