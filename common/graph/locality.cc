#include "common/graph/locality.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace netfed {
namespace {

// The state of fewer nodes stays in the processor's caches in any order.
constexpr uint32_t kFewestNodesToOrder = 20'000;

std::vector<uint32_t> PlacesIn(std::span<const uint32_t> order, size_t size) {
  std::vector<uint32_t> places(size);
  std::iota(places.begin(), places.end(), 0);
  for (uint32_t i = 0; i < order.size(); ++i) places[order[i]] = i;
  return places;
}

int64_t BitsBetween(uint32_t a, uint32_t b) {
  return std::bit_width(std::max(a, b) - std::min(a, b));
}

}  // namespace

// Breadth first, as in Cuthill and McKee's ordering.
std::vector<uint32_t> LocalOrder(const Subgraph& graph) {
  if (graph.own() < kFewestNodesToOrder) return {};
  std::vector<Edge> inner = graph.edges;
  std::erase_if(inner,
                [&](const Edge& edge) { return !graph.IsOwn(std::max(edge.head, edge.tail)); });
  const Adjacency adjacency(graph.own(), inner);
  std::vector<uint32_t> order;
  std::vector<bool> is_reached(graph.own());
  const auto reach = [&](uint32_t node) {
    if (!is_reached[node]) order.push_back(node);
    is_reached[node] = true;
  };
  size_t next = 0;
  for (uint32_t root = 0; root < graph.own(); ++root) {
    for (reach(root); next < order.size(); ++next)
      std::ranges::for_each(adjacency.Of(order[next]), reach);
  }
  const std::vector<uint32_t> places = PlacesIn(order, order.size());
  int64_t bits_saved = 0;
  for (const Edge& edge : inner)
    bits_saved +=
        BitsBetween(edge.head, edge.tail) - BitsBetween(places[edge.head], places[edge.tail]);
  return bits_saved > 3 * std::ssize(inner) ? order : std::vector<uint32_t>();
}

Subgraph Renumbered(const Subgraph& graph, std::span<const uint32_t> order) {
  const std::vector<uint32_t> slot = PlacesIn(order, graph.slots());
  Subgraph result = graph;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    result.nodes[node] = graph.nodes[order[node]];
    result.components[node] = graph.components[order[node]];
    result.degrees[node] = graph.degrees[order[node]];
  }
  // The edges are sorted by their first own end.
  const auto key = [&](const Edge& edge) { return std::min(slot[edge.head], slot[edge.tail]); };
  std::vector<uint32_t> first(graph.own() + 1);
  for (const Edge& edge : graph.edges) ++first[key(edge) + 1];
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (const Edge& edge : graph.edges) {
    result.edge_order.push_back(first[key(edge)]++);
    result.edges[result.edge_order.back()] = {slot[edge.head], slot[edge.tail], edge.weight};
  }
  for (Subgraph::Peer& peer : result.peers) {
    for (uint32_t& node : peer.border) node = slot[node];
    for (uint32_t& edge : peer.edges) edge = result.edge_order[edge];
  }
  return result;
}

}  // namespace netfed
