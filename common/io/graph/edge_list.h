#ifndef NETFED_COMMON_IO_GRAPH_EDGE_LIST_H_
#define NETFED_COMMON_IO_GRAPH_EDGE_LIST_H_

#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/io/graph/graph_options.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/record_reader.h"
#include "common/platform/base/status.h"

namespace netfed {

// Reads rows of `source,target[,weight]`. A row with one name declares a node.
absl::StatusOr<Graph> ReadEdgeList(RecordReader records, const GraphOptions& options,
                                   std::vector<std::string>& warnings);

absl::Status WriteEdgeList(const Graph& graph, const std::string& path);
absl::Status WriteEdgeList(const Graph& graph, CsvWriter csv);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_EDGE_LIST_H_
