#ifndef NETFED_COMMON_IO_GRAPH_READERS_H_
#define NETFED_COMMON_IO_GRAPH_READERS_H_

#include <string>
#include <string_view>
#include <vector>

#include "common/graph/graph_builder.h"
#include "common/io/graph/graph_options.h"
#include "common/io/table/table.h"
#include "common/io/table/text/record_reader.h"

namespace netfed {

// The readers of every format but the edge list.

// Most formats are read from a file's whole text.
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

// Reads lines that each name a node and then its neighbours. Where the file's name has not vouched
// for that, `must_be_closed` asks that each node has just one line, and each neighbour has one.
absl::Status ReadAdjacencyList(RecordReader records, bool must_be_closed, GraphBuilder& graph);

// Reads all of a file's rows as a square matrix, with or without names along its top and its side.
// False if they are no matrix, and may be an edge list.
absl::StatusOr<bool> ReadAdjacencyMatrix(const RecordReader& records, std::vector<Cells> rows,
                                         DecimalMark decimal, GraphBuilder& graph);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_READERS_H_
