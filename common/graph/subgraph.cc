#include "common/graph/subgraph.h"

#include <algorithm>
#include <utility>

namespace netfed {
namespace {

template <typename T>
void SortUnique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace

void Subgraph::FindBorders() {
  for (uint32_t e = 0; e < edges.size(); ++e) {
    const auto [inside, outside] = std::minmax(edges[e].head, edges[e].tail);
    if (IsOwn(outside)) continue;
    Peer& peer = *std::prev(std::ranges::upper_bound(peers, outside, {}, &Peer::first_slot));
    peer.border.push_back(inside);
    peer.edges.push_back(e);
  }
  for (Peer& peer : peers) SortUnique(peer.border);
}

std::vector<Subgraph> CutGraph(const Graph& graph, std::span<const int> site_of,
                               std::span<const std::string> sites) {
  std::vector<Subgraph> parts(sites.size());
  const std::vector<uint32_t> components = Components(graph.nodes.size(), graph.edges);
  std::vector<uint32_t> home_slot(graph.nodes.size());
  for (uint32_t node = 0; node < graph.nodes.size(); ++node) {
    Subgraph& part = parts[site_of[node]];
    home_slot[node] = part.own();
    part.nodes.push_back(graph.nodes[node]);
    part.components.push_back(components[node]);
  }

  // For each site, the (site, node) pairs of its nodes' neighbours elsewhere, in slot order.
  std::vector<std::vector<std::pair<int, uint32_t>>> outsiders(sites.size());
  for (const Edge& edge : graph.edges) {
    if (site_of[edge.head] == site_of[edge.tail]) continue;
    outsiders[site_of[edge.head]].emplace_back(site_of[edge.tail], edge.tail);
    outsiders[site_of[edge.tail]].emplace_back(site_of[edge.head], edge.head);
  }
  for (size_t site = 0; site < sites.size(); ++site) {
    SortUnique(outsiders[site]);
    Subgraph& part = parts[site];
    for (const auto& [other, node] : outsiders[site]) {
      if (part.peers.empty() || part.peers.back().site != sites[other]) {
        part.peers.push_back({.site = sites[other], .first_slot = part.slots()});
      }
      ++part.peers.back().slots;
    }
  }

  const auto add = [&](const Edge& edge, int site) {
    const auto slot = [&](uint32_t node) -> uint32_t {
      if (site_of[node] == site) return home_slot[node];
      const auto& others = outsiders[site];
      return parts[site].own() +
             (std::ranges::lower_bound(others, std::pair(site_of[node], node)) - others.begin());
    };
    parts[site].edges.push_back({slot(edge.head), slot(edge.tail), edge.weight});
  };
  for (const Edge& edge : graph.edges) {
    add(edge, site_of[edge.head]);
    if (site_of[edge.tail] != site_of[edge.head]) add(edge, site_of[edge.tail]);
  }
  for (Subgraph& part : parts) part.FindBorders();
  return parts;
}

}  // namespace netfed
