#ifndef NETFED_COMMON_GRAPH_FORMATS_GRAPH_FILE_H_
#define NETFED_COMMON_GRAPH_FORMATS_GRAPH_FILE_H_

#include "common/graph/formats/edge_list.h"

namespace netfed {

// Reads an edge list, Matrix Market, GraphML or GAL. It tells GAL by the file's name, and the rest
// by how the file begins.
absl::StatusOr<Graph> ReadGraph(const std::string& path, const EdgeListOptions& options,
                                std::vector<std::string>& warnings);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_FORMATS_GRAPH_FILE_H_
