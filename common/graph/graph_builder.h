#ifndef NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_
#define NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_

#include <absl/container/flat_hash_map.h>

#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/graph/graph.h"

namespace netfed {

// Gathers nodes and edges in any order, and applies the rules that hold for every graph source.
class GraphBuilder {
 public:
  // `source` is the file or stream that messages name.
  explicit GraphBuilder(std::string source) : source_(std::move(source)) {}

  // Returns the number by which AddEdge knows the canonical name. `line` is 0 where there is none.
  absl::StatusOr<uint32_t> AddNode(const std::string& name, int64_t line);
  absl::Status AddEdge(uint32_t a, uint32_t b, double weight, int64_t line);

  bool Has(const std::string& name) const { return numbers_.contains(name); }

  // Merges repeated edges, and drops self-loops and zero weights with a warning.
  absl::StatusOr<Graph> Build(std::vector<std::string>& warnings) &&;

 private:
  struct ListedEdge : Edge {
    int64_t line = 0;
  };

  std::string Where(int64_t line) const;
  std::vector<std::string> SortNodes();

  std::string source_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  std::vector<ListedEdge> edges_;
  int64_t self_loops_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GRAPH_BUILDER_H_
