#ifndef NETFED_COMMON_GRAPH_SUBGRAPH_H_
#define NETFED_COMMON_GRAPH_SUBGRAPH_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/graph/graph.h"

namespace netfed {

// One site's part of a graph. Slots number its own nodes first, and then each peer's nodes that
// neighbour them. Edges join slots, and keep the order and direction that they have in the whole
// graph: a node then adds up its edges in one order however the graph is split.
struct Subgraph {
  struct Peer {
    std::string site;
    uint32_t first_slot = 0;
    uint32_t slots = 0;
    // The own nodes that neighbour this peer's, in the order of their slots there.
    std::vector<uint32_t> border;
    // The edges that lead to this peer.
    std::vector<uint32_t> edges;
  };

  // The site's place in a spanning tree of the sites that share a component. See graph.proto.
  struct Tree {
    uint32_t component = 0;
    uint32_t nodes = 0;
    std::optional<uint32_t> parent;
    std::vector<uint32_t> children;
    uint32_t depth = 0;
  };

  uint32_t own() const { return nodes.size(); }
  uint32_t slots() const {
    return peers.empty() ? own() : peers.back().first_slot + peers.back().slots;
  }
  bool IsOwn(uint32_t slot) const { return slot < own(); }

  uint32_t EdgeInOrder(uint32_t rank) const { return edge_order.empty() ? rank : edge_order[rank]; }

  // Fills in each peer's `border` and `edges`.
  void FindBorders();

  // The part with the own nodes that are `kept`, which must be whole components. It has the same
  // peers, and no trees.
  Subgraph Part(const std::vector<bool>& kept) const;

  std::vector<std::string> nodes;
  std::vector<uint32_t> components;  // Of the own nodes, numbered in the whole graph.
  std::vector<Peer> peers;
  std::vector<Edge> edges;
  // If the edges have been put in another order: their indices, in that of the whole graph.
  std::vector<uint32_t> edge_order;
  std::vector<uint32_t> degrees;  // Of each slot's node, in the whole graph.
  std::vector<Tree> trees;        // In ascending order of component.
  uint32_t tree_height = 0;
};

// Cuts the graph into one part for each of `sites`, whose names must ascend.
std::vector<Subgraph> CutGraph(const Graph& graph, std::span<const int> site_of,
                               std::span<const std::string> sites);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_SUBGRAPH_H_
