#include "common/graph/graph.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <numeric>

namespace netfed {

Graph WithLoneNodes(Graph graph, std::span<const std::string> more) {
  Graph whole{graph.nodes, std::move(graph.edges)};
  whole.nodes.insert(whole.nodes.end(), more.begin(), more.end());
  std::ranges::sort(whole.nodes);
  const auto moved = [&](uint32_t node) {
    return static_cast<uint32_t>(std::ranges::lower_bound(whole.nodes, graph.nodes[node]) -
                                 whole.nodes.begin());
  };
  for (Edge& edge : whole.edges) edge = {moved(edge.head), moved(edge.tail), edge.weight};
  return whole;
}

Graph CompleteGraph(std::vector<std::string> nodes) {
  Graph graph{.nodes = std::move(nodes)};
  for (uint32_t head = 0; head < graph.nodes.size(); ++head) {
    for (uint32_t tail = head + 1; tail < graph.nodes.size(); ++tail)
      graph.edges.push_back({head, tail});
  }
  return graph;
}

std::optional<uint32_t> Graph::Find(std::string_view node) const {
  const auto found = std::lower_bound(nodes.begin(), nodes.end(), node);
  if (found == nodes.end() || *found != node) return std::nullopt;
  return found - nodes.begin();
}

struct NodeIndex::Table : absl::flat_hash_map<std::string_view, uint32_t> {};

NodeIndex::NodeIndex(std::span<const std::string> nodes) : table_(std::make_unique<Table>()) {
  table_->reserve(nodes.size());
  for (const std::string& node : nodes) table_->emplace(node, table_->size());
}

NodeIndex::NodeIndex(NodeIndex&&) noexcept = default;
NodeIndex::~NodeIndex() = default;

std::optional<uint32_t> NodeIndex::Find(std::string_view node) const {
  const auto found = table_->find(node);
  return found == table_->end() ? std::nullopt : std::optional(found->second);
}

Adjacency::Adjacency(size_t nodes, std::span<const Edge> edges)
    : first_(nodes + 1), neighbours_(2 * edges.size()) {
  for (const Edge& edge : edges) {
    ++first_[edge.head + 1];
    ++first_[edge.tail + 1];
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  std::vector<size_t> next = first_;
  for (const Edge& edge : edges) {
    neighbours_[next[edge.head]++] = edge.tail;
    neighbours_[next[edge.tail]++] = edge.head;
  }
}

std::vector<uint32_t> Components(size_t nodes, std::span<const Edge> edges) {
  // Union-find in which a parent is always below its child.
  std::vector<uint32_t> parent(nodes);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](uint32_t node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (const Edge& edge : edges) {
    const uint32_t a = root(edge.head);
    const uint32_t b = root(edge.tail);
    parent[std::max(a, b)] = std::min(a, b);
  }
  std::vector<uint32_t> components(nodes);
  uint32_t count = 0;
  for (uint32_t node = 0; node < nodes; ++node) {
    components[node] = parent[node] == node ? count++ : components[parent[node]];
  }
  return components;
}

}  // namespace netfed
