#ifndef NETFED_COMMON_IO_GRAPH_GRAPH_FILE_H_
#define NETFED_COMMON_IO_GRAPH_GRAPH_FILE_H_

#include "common/io/graph/edge_list.h"

namespace netfed {

// Reads a graph in any of the formats of GraphFormat. Its rows may also be those of a workbook or
// of a statistics program's file.
absl::StatusOr<Graph> ReadGraph(const std::string& path, const GraphOptions& options,
                                std::vector<std::string>& warnings);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_GRAPH_FILE_H_
