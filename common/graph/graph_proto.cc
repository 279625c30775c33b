#include "common/graph/graph_proto.h"

#include <algorithm>
#include <cmath>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// False if a tree is malformed.
bool ReadTrees(const v1::Subgraph& proto, Subgraph& graph) {
  graph.tree_height = proto.tree_height();
  const auto is_peer = [&](uint32_t index) { return index < graph.peers.size(); };
  for (const v1::Subgraph::Tree& tree : proto.trees()) {
    if ((tree.has_parent() && !is_peer(tree.parent())) || tree.has_parent() != (tree.depth() > 0) ||
        tree.depth() > graph.tree_height || !std::ranges::all_of(tree.children(), is_peer)) {
      return false;
    }
    graph.trees.push_back(
        {.component = tree.component(),
         .nodes = tree.nodes(),
         .parent = tree.has_parent() ? std::optional(tree.parent()) : std::nullopt,
         .children = {tree.children().begin(), tree.children().end()},
         .depth = tree.depth()});
  }
  return true;
}

}  // namespace

std::vector<v1::GraphChunk> ToChunks(const Graph& graph) {
  constexpr size_t kChunkBytes = 1 << 20;
  constexpr size_t kMostEdgeBytes = 18;
  std::vector<v1::GraphChunk> chunks(1);
  size_t used = 0;
  const auto room_for = [&](size_t bytes) -> v1::GraphChunk& {
    if (used + bytes > kChunkBytes) {
      chunks.emplace_back();
      used = 0;
    }
    used += bytes;
    return chunks.back();
  };
  for (const std::string& node : graph.nodes) room_for(node.size() + 3).add_nodes(node);
  for (const Edge& edge : graph.edges) {
    v1::GraphChunk& chunk = room_for(kMostEdgeBytes);
    chunk.add_sources(edge.head);
    chunk.add_targets(edge.tail);
    chunk.add_weights(edge.weight);
  }
  return chunks;
}

absl::Status GraphAssembler::Add(const v1::GraphChunk& chunk) {
  for (const std::string& name : chunk.nodes()) {
    ASSIGN_OR_RETURN(const uint32_t number, builder_.AddNode(CanonicalName(name), 0));
    if (number != nodes_++) return BadInput("graph: node {} is listed twice", Quoted(name));
  }
  const int edges = chunk.sources_size();
  if (chunk.targets_size() != edges ||
      (!chunk.weights().empty() && chunk.weights_size() != edges)) {
    return BadInput("graph: a chunk has {} sources, {} targets and {} weights; they must match",
                    edges, chunk.targets_size(), chunk.weights_size());
  }
  for (int e = 0; e < edges; ++e) {
    if (const uint32_t end = std::max(chunk.sources(e), chunk.targets(e)); end >= nodes_) {
      return BadInput(
          "graph: an edge ends at node {}, but only {} came before it; nodes count "
          "from 0",
          end, Count(nodes_, "node"));
    }
    RETURN_IF_ERROR(builder_.AddEdge(chunk.sources(e), chunk.targets(e),
                                     chunk.weights().empty() ? 1 : chunk.weights(e), 0));
  }
  return absl::OkStatus();
}

v1::Subgraph ToProto(const Subgraph& graph) {
  v1::Subgraph proto;
  proto.mutable_nodes()->Assign(graph.nodes.begin(), graph.nodes.end());
  proto.mutable_components()->Assign(graph.components.begin(), graph.components.end());
  for (const Subgraph::Peer& peer : graph.peers) {
    v1::Subgraph::Peer* added = proto.add_peers();
    added->set_site(peer.site);
    added->set_nodes(peer.slots);
  }
  for (const Edge& edge : graph.edges) {
    proto.add_heads(edge.head);
    proto.add_tails(edge.tail);
    proto.add_weights(edge.weight);
  }
  proto.mutable_degrees()->Assign(graph.degrees.begin(), graph.degrees.end());
  for (const Subgraph::Tree& tree : graph.trees) {
    v1::Subgraph::Tree* added = proto.add_trees();
    added->set_component(tree.component);
    added->set_nodes(tree.nodes);
    if (tree.parent) added->set_parent(*tree.parent);
    added->mutable_children()->Assign(tree.children.begin(), tree.children.end());
    added->set_depth(tree.depth);
  }
  proto.set_tree_height(graph.tree_height);
  return proto;
}

absl::StatusOr<Subgraph> FromProto(const v1::Subgraph& proto) {
  const absl::Status malformed = Fault("the registry sent a malformed part of the graph");
  const int edges = proto.heads_size();
  if (proto.tails_size() != edges || proto.weights_size() != edges ||
      proto.components_size() != proto.nodes_size() || !std::ranges::is_sorted(proto.nodes())) {
    return malformed;
  }
  Subgraph graph{.nodes = {proto.nodes().begin(), proto.nodes().end()},
                 .components = {proto.components().begin(), proto.components().end()}};
  int64_t outsiders = 0;
  for (const v1::Subgraph::Peer& peer : proto.peers()) {
    outsiders += peer.nodes();
    if (peer.nodes() == 0 || outsiders > edges) return malformed;
    graph.peers.push_back(
        {.site = peer.site(), .first_slot = graph.slots(), .slots = peer.nodes()});
  }
  graph.degrees.assign(proto.degrees().begin(), proto.degrees().end());
  if (graph.degrees.size() != graph.slots() || !ReadTrees(proto, graph)) return malformed;
  graph.edges.reserve(edges);
  for (int e = 0; e < edges; ++e) {
    const Edge edge = {proto.heads(e), proto.tails(e), proto.weights(e)};
    const auto [low, high] = std::minmax(edge.head, edge.tail);
    if (!graph.IsOwn(low) || high >= graph.slots() || low == high || edge.weight <= 0 ||
        !std::isfinite(edge.weight)) {
      return malformed;
    }
    graph.edges.push_back(edge);
  }
  graph.FindBorders();
  return graph;
}

}  // namespace netfed
