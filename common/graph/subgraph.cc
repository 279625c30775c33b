#include "common/graph/subgraph.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace netfed {
namespace {

template <typename T>
void SortUnique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

uint32_t PeerIndex(const Subgraph& part, const std::string& site) {
  return std::ranges::lower_bound(part.peers, site, {}, &Subgraph::Peer::site) - part.peers.begin();
}

// Searches breadth first from the site of each shared component's first node.
void PlantTrees(const Graph& graph, std::span<const uint32_t> components,
                std::span<const int> site_of, std::span<const std::string> sites,
                std::vector<Subgraph>& parts) {
  std::map<uint32_t, std::map<int, std::set<int>>> links;  // By component, each site's neighbours.
  for (const Edge& edge : graph.edges) {
    if (site_of[edge.head] == site_of[edge.tail]) continue;
    links[components[edge.head]][site_of[edge.head]].insert(site_of[edge.tail]);
    links[components[edge.head]][site_of[edge.tail]].insert(site_of[edge.head]);
  }
  std::vector<uint32_t> sizes(components.size());
  std::vector<int> roots(components.size());
  for (size_t node = 0; node < components.size(); ++node) {
    if (sizes[components[node]]++ == 0) roots[components[node]] = site_of[node];
  }
  uint32_t height = 0;
  for (const auto& [component, neighbours] : links) {
    std::vector<int> reached = {roots[component]};
    parts[reached[0]].trees.push_back({.component = component, .nodes = sizes[component]});
    for (size_t next = 0; next < reached.size(); ++next) {
      const int site = reached[next];
      Subgraph::Tree& tree = parts[site].trees.back();
      height = std::max(height, tree.depth);
      for (const int child : neighbours.at(site)) {
        if (std::ranges::count(reached, child) > 0) continue;
        reached.push_back(child);
        tree.children.push_back(PeerIndex(parts[site], sites[child]));
        parts[child].trees.push_back({.component = component,
                                      .nodes = tree.nodes,
                                      .parent = PeerIndex(parts[child], sites[site]),
                                      .depth = tree.depth + 1});
      }
    }
  }
  for (Subgraph& part : parts) part.tree_height = height;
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

Subgraph Subgraph::Part(const std::vector<bool>& kept) const {
  std::vector<bool> stays = kept;
  stays.resize(slots());
  Subgraph part;
  for (uint32_t rank = 0; rank < edges.size(); ++rank) {
    const Edge& edge = edges[EdgeInOrder(rank)];
    if (!kept[std::min(edge.head, edge.tail)]) continue;
    stays[edge.head] = stays[edge.tail] = true;
    part.edges.push_back(edge);
  }
  std::vector<uint32_t> before = {0};  // For each slot, how many stay before it.
  for (uint32_t slot = 0; slot < slots(); ++slot) {
    before.push_back(before.back() + (stays[slot] ? 1 : 0));
    if (stays[slot]) part.degrees.push_back(degrees[slot]);
    if (!stays[slot] || !IsOwn(slot)) continue;
    part.nodes.push_back(nodes[slot]);
    part.components.push_back(components[slot]);
  }
  for (const Peer& peer : peers) {
    const uint32_t first = before[peer.first_slot];
    part.peers.push_back({peer.site, first, before[peer.first_slot + peer.slots] - first});
  }
  for (Edge& edge : part.edges) edge = {before[edge.head], before[edge.tail], edge.weight};
  part.FindBorders();
  for (size_t p = 0; p < peers.size(); ++p) {
    part.peers[p].border.clear();
    for (const uint32_t node : peers[p].border) {
      if (kept[node]) part.peers[p].border.push_back(before[node]);
    }
  }
  return part;
}

std::vector<Subgraph> CutGraph(const Graph& graph, std::span<const int> site_of,
                               std::span<const std::string> sites) {
  std::vector<Subgraph> parts(sites.size());
  const std::vector<uint32_t> components = Components(graph.nodes.size(), graph.edges);
  std::vector<uint32_t> degrees(graph.nodes.size());
  for (const Edge& edge : graph.edges) {
    ++degrees[edge.head];
    ++degrees[edge.tail];
  }
  std::vector<uint32_t> home_slot(graph.nodes.size());
  for (uint32_t node = 0; node < graph.nodes.size(); ++node) {
    Subgraph& part = parts[site_of[node]];
    home_slot[node] = part.own();
    part.nodes.push_back(graph.nodes[node]);
    part.components.push_back(components[node]);
    part.degrees.push_back(degrees[node]);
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
      part.degrees.push_back(degrees[node]);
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
  PlantTrees(graph, components, site_of, sites, parts);
  return parts;
}

}  // namespace netfed
