#ifndef NETFED_COMMON_GRAPH_GRAPH_PROTO_H_
#define NETFED_COMMON_GRAPH_GRAPH_PROTO_H_

#include <string>
#include <vector>

#include "common/graph/graph_builder.h"
#include "common/graph/subgraph.h"
#include "common/platform/base/status.h"
#include "netfed/v1/graph.pb.h"

namespace netfed {

// Pieces of about 1 MiB at most.
std::vector<v1::GraphChunk> ToChunks(const Graph& graph);

// Joins chunks from any source, checking them as it goes.
class GraphAssembler {
 public:
  absl::Status Add(const v1::GraphChunk& chunk);
  // Chunks with no nodes give an empty graph.
  absl::StatusOr<Graph> Build(std::vector<std::string>& warnings) && {
    if (nodes_ == 0) return Graph();
    return std::move(builder_).Build(warnings);
  }

 private:
  GraphBuilder builder_{"graph"};
  uint32_t nodes_ = 0;
};

v1::Subgraph ToProto(const Subgraph& graph);
absl::StatusOr<Subgraph> FromProto(const v1::Subgraph& proto);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GRAPH_PROTO_H_
