#ifndef NETFED_COMMON_IO_GRAPH_WHOLE_FORMATS_H_
#define NETFED_COMMON_IO_GRAPH_WHOLE_FORMATS_H_

#include <string>
#include <string_view>

#include "common/graph/graph_builder.h"
#include "common/io/graph/graph_options.h"

namespace netfed {

// The formats that are read from a file's whole text.

struct GraphText {
  const std::string& path;  // For messages.
  std::string_view text;
  const GraphOptions& options;
};

absl::Status ReadMatrixMarket(const GraphText& file, GraphBuilder& graph);
absl::Status ReadGraphMl(const GraphText& file, GraphBuilder& graph);
absl::Status ReadGml(const GraphText& file, GraphBuilder& graph);
// GeoDa's two.
absl::Status ReadGal(const GraphText& file, GraphBuilder& graph);
absl::Status ReadGwt(const GraphText& file, GraphBuilder& graph);
// What NetworkX writes as an edge list or a multiline adjacency list: a b {'weight': 2}.
absl::Status ReadEdgeDictionaries(const GraphText& file, GraphBuilder& graph);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_WHOLE_FORMATS_H_
