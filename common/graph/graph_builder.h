#ifndef NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_
#define NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_

#include <absl/container/flat_hash_map.h>

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Gathers nodes and edges in any order, and applies the rules that hold for every graph source.
class GraphBuilder {
 public:
  // `source` is the file or stream that messages name.
  explicit GraphBuilder(std::string source, v1::Symmetrize symmetrize = v1::SYMMETRIZE_ERROR)
      : source_(std::move(source)), symmetrize_(symmetrize) {}

  // Returns the number by which AddEdge knows the canonical name. `line` is 0 where there is none.
  absl::StatusOr<uint32_t> AddNode(const std::string& name, int64_t line);
  absl::Status AddEdge(uint32_t a, uint32_t b, double weight, int64_t line);
  // Adds its ends too. Without a weight it has 1, and a warning if other edges have one.
  absl::Status AddEdge(const std::string& a, const std::string& b, std::optional<double> weight,
                       int64_t line);

  bool Has(const std::string& name) const { return numbers_.contains(name); }
  int64_t node_count() const { return std::ssize(numbers_); }
  const std::string& source() const { return source_; }

  void Warn(std::string_view text) { warnings_.push_back(fmt::format("{}: {}", source_, text)); }
  // Edges have a number of this name. It is warned of if none has a weight.
  void NoteUnusedNumber(std::string_view name);

  // Merges repeated edges, and drops self-loops and zero weights with a warning.
  absl::StatusOr<Graph> Build(std::vector<std::string>& warnings) &&;

 private:
  struct ListedEdge : Edge {
    int64_t line = 0;
  };

  std::string Where(int64_t line) const;
  std::vector<std::string> SortNodes();
  absl::StatusOr<double> WeightOf(std::span<const ListedEdge> repeats, const Graph& graph) const;
  void WarnOfWeights();

  std::string source_;
  v1::Symmetrize symmetrize_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  std::vector<ListedEdge> edges_;
  int64_t self_loops_ = 0;
  int64_t weighted_ = 0;
  int64_t unweighted_ = 0;
  std::set<std::string> unused_numbers_;
  std::vector<std::string> warnings_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_
