#include "common/graph/graph_builder.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "common/base/text.h"

namespace netfed {

std::string GraphBuilder::Where(int64_t line) const {
  return line == 0 ? source_ : fmt::format("{}:{}", source_, line);
}

absl::StatusOr<uint32_t> GraphBuilder::AddNode(const std::string& name, int64_t line) {
  if (const absl::Status bad = ValidateName("a node", name); !bad.ok()) return At(Where(line), bad);
  return numbers_.try_emplace(name, numbers_.size()).first->second;
}

absl::Status GraphBuilder::AddEdge(uint32_t a, uint32_t b, double weight, int64_t line) {
  if (!std::isfinite(weight) || weight < 0) {
    return BadInput(
        "{}: an edge has the weight {}; weights say how alike nodes are, and must be "
        "finite and not negative",
        Where(line), weight);
  }
  if (a == b) {
    ++self_loops_;
  } else {
    edges_.push_back({{a, b, weight}, line});
  }
  return absl::OkStatus();
}

std::vector<std::string> GraphBuilder::SortNodes() {
  std::vector<std::pair<std::string, uint32_t>> numbered(numbers_.begin(), numbers_.end());
  numbers_ = {};
  std::ranges::sort(numbered);
  std::vector<std::string> nodes;
  nodes.reserve(numbered.size());
  std::vector<uint32_t> rank(numbered.size());
  for (auto& [name, number] : numbered) {
    rank[number] = nodes.size();
    nodes.push_back(std::move(name));
  }
  for (ListedEdge& edge : edges_) {
    std::tie(edge.head, edge.tail) = std::minmax(rank[edge.head], rank[edge.tail]);
  }
  return nodes;
}

absl::StatusOr<Graph> GraphBuilder::Build(std::vector<std::string>& warnings) && {
  if (numbers_.empty()) {
    return BadInput("{}: the graph has no nodes; list its edges as source,target", source_);
  }
  Graph graph{.nodes = SortNodes()};
  std::ranges::sort(edges_, {},
                    [](const ListedEdge& e) { return std::tie(e.head, e.tail, e.line); });

  int64_t weightless = 0;
  const ListedEdge* kept = nullptr;
  for (const ListedEdge& edge : edges_) {
    if (kept != nullptr && kept->head == edge.head && kept->tail == edge.tail) {
      if (kept->weight == edge.weight) continue;
      return BadInput("{}: the edge between {} and {} has the weight {}, but also {}{}; keep one",
                      Where(edge.line), Quoted(graph.nodes[edge.head]),
                      Quoted(graph.nodes[edge.tail]), edge.weight, kept->weight,
                      kept->line == 0 ? "" : fmt::format(" on line {}", kept->line));
    }
    kept = &edge;
    if (edge.weight > 0) {
      graph.edges.push_back({edge.head, edge.tail, edge.weight});
    } else {
      ++weightless;
    }
  }
  if (self_loops_ > 0) {
    warnings.push_back(fmt::format("{}: dropped {}", source_, Count(self_loops_, "self-loop")));
  }
  if (weightless > 0) {
    warnings.push_back(
        fmt::format("{}: dropped {} of weight 0", source_, Count(weightless, "edge")));
  }
  return graph;
}

}  // namespace netfed
