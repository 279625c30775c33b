#ifndef NETFED_COMMON_IO_GRAPH_GRAPH_FORMAT_H_
#define NETFED_COMMON_IO_GRAPH_GRAPH_FORMAT_H_

#include <string>
#include <string_view>

#include "common/platform/base/status.h"

namespace netfed {

enum class GraphFormat {
  kRows,  // An edge list, a matrix, or an adjacency list that does not say so.
  kAdjacencyList,
  kDictionaries,
  kMatrixMarket,
  kGraphMl,
  kGml,
  kGal,
  kGwt,
};

// Tells a file's format by how it begins, or else by its name. It refuses by name those that it
// knows but cannot read, which would otherwise pass for edge lists.
absl::StatusOr<GraphFormat> FormatOfGraph(const std::string& path, std::string_view beginning);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_GRAPH_FORMAT_H_
