#include "common/graph/graph_builder.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "common/platform/base/text.h"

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

absl::Status GraphBuilder::AddEdge(const std::string& a, const std::string& b,
                                   std::optional<double> weight, int64_t line) {
  ASSIGN_OR_RETURN(const uint32_t head, AddNode(a, line));
  ASSIGN_OR_RETURN(const uint32_t tail, AddNode(b, line));
  ++(weight ? weighted_ : unweighted_);
  return AddEdge(head, tail, weight.value_or(1), line);
}

void GraphBuilder::NoteUnusedNumber(std::string_view name) {
  constexpr size_t kMostNoted = 20;
  if (unused_numbers_.size() < kMostNoted) unused_numbers_.insert(ToUtf8(name));
}

void GraphBuilder::WarnOfWeights() {
  if (weighted_ > 0 && unweighted_ > 0) {
    Warn(fmt::format("gave the weight 1 to {} without one, though others have one",
                     Count(unweighted_, "edge")));
  }
  if (weighted_ > 0 || unused_numbers_.empty()) return;
  const bool is_one = unused_numbers_.size() == 1;
  Warn(fmt::format("{} {} {} not used; name {} weight if it says how alike two nodes are",
                   is_one ? "column" : "columns",
                   QuotedList(std::vector(unused_numbers_.begin(), unused_numbers_.end())),
                   is_one ? "is" : "are", is_one ? "it" : "one"));
}

absl::StatusOr<double> GraphBuilder::WeightOf(std::span<const ListedEdge> repeats,
                                              const Graph& graph) const {
  const ListedEdge& first = repeats.front();
  const auto other =
      std::ranges::find_if(repeats, [&](const Edge& edge) { return edge.weight != first.weight; });
  if (other == repeats.end()) return first.weight;
  if (symmetrize_ == v1::SYMMETRIZE_MAX) return std::ranges::max(repeats, {}, &Edge::weight).weight;
  if (symmetrize_ == v1::SYMMETRIZE_MEAN) {
    double mean = 0;
    for (const Edge& edge : repeats) mean += edge.weight / static_cast<double>(repeats.size());
    return std::min(mean, std::ranges::max(repeats, {}, &Edge::weight).weight);
  }
  return BadInput(
      "{}: the edge between {} and {} has the weight {}, but also {}{}; keep one, or take their "
      "mean with `graph_symmetrize: mean` in the job (--graph-symmetrize)",
      Where(other->line), Quoted(graph.nodes[first.head]), Quoted(graph.nodes[first.tail]),
      other->weight, first.weight, first.line == 0 ? "" : fmt::format(" on line {}", first.line));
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
                    [](const ListedEdge& e) { return std::tie(e.head, e.tail, e.line, e.weight); });

  int64_t weightless = 0;
  for (auto first = edges_.begin(); first != edges_.end();) {
    const auto last = std::find_if(first, edges_.end(), [&](const Edge& edge) {
      return edge.head != first->head || edge.tail != first->tail;
    });
    ASSIGN_OR_RETURN(const double weight, WeightOf({first, last}, graph));
    if (weight > 0) {
      graph.edges.push_back({first->head, first->tail, weight});
    } else {
      ++weightless;
    }
    first = last;
  }
  WarnOfWeights();
  if (self_loops_ > 0) Warn("dropped " + Count(self_loops_, "self-loop"));
  if (weightless > 0) Warn(fmt::format("dropped {} of weight 0", Count(weightless, "edge")));
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  return graph;
}

}  // namespace netfed
