#ifndef NETFED_COMMON_GRAPH_GRAPH_H_
#define NETFED_COMMON_GRAPH_GRAPH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace netfed {

struct Edge {
  uint32_t head = 0;
  uint32_t tail = 0;
  double weight = 1;

  bool operator==(const Edge&) const = default;
};

// A graph in canonical order, so that results do not depend on how its file was sorted: names
// ascend, each head is below its tail, and edges ascend by head and then by tail.
struct Graph {
  std::optional<uint32_t> Find(std::string_view node) const;

  std::vector<std::string> nodes;
  std::vector<Edge> edges;
};

// Joins each of the nodes, which must ascend, to every other.
Graph CompleteGraph(std::vector<std::string> nodes);

// Adds nodes that the graph lacks, with no edges.
Graph WithLoneNodes(Graph graph, std::span<const std::string> more);

// Finds many names faster than Graph::Find does. The list must outlive it.
class NodeIndex {
 public:
  explicit NodeIndex(std::span<const std::string> nodes);
  NodeIndex(NodeIndex&&) noexcept;
  ~NodeIndex();

  std::optional<uint32_t> Find(std::string_view node) const;

 private:
  struct Table;
  std::unique_ptr<Table> table_;
};

// Each node's neighbours.
class Adjacency {
 public:
  Adjacency(size_t nodes, std::span<const Edge> edges);

  std::span<const uint32_t> Of(uint32_t node) const {
    return std::span(neighbours_).subspan(first_[node], first_[node + 1] - first_[node]);
  }

 private:
  std::vector<size_t> first_;
  std::vector<uint32_t> neighbours_;
};

// Each node's connected component, numbered from 0 in the order of their first nodes.
std::vector<uint32_t> Components(size_t nodes, std::span<const Edge> edges);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GRAPH_H_
