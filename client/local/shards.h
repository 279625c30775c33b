#ifndef NETFED_CLIENT_LOCAL_SHARDS_H_
#define NETFED_CLIENT_LOCAL_SHARDS_H_

#include <span>
#include <string>
#include <vector>

#include "common/design/reading/dataset_reader.h"
#include "common/graph/graph.h"
#include "common/io/table/text/csv_writer.h"

// Cutting one owner's dataset into a table for each of several sites.

namespace netfed {

struct ShardPlan {
  int sites = 0;
  std::vector<int> site_of;     // For each node of the graph.
  std::vector<bool> has_rows;   // For each node of the graph.
  std::vector<double> sampled;  // The share of each one's rows that go into the sample, if any.
};

// Plans for `most_sites`, or for as many as there are nodes with rows if those are fewer.
absl::StatusOr<ShardPlan> PlanShards(const Graph& graph, const Dataset& dataset,
                                     const Contents& contents, int64_t most_sites);

// Adds a sample of about so many rows, which thins no node to fewer than fifty. It adds none that
// would hold over 40% of the rows.
void PlanSample(const Graph& graph, const Contents& contents, double rows, ShardPlan& plan);

// The name for the node column beside those, in a table that is written.
std::string NodeColumnBeside(const Dataset& dataset, std::span<const std::string> columns);

// Writes the node column and the selected ones of each row to its site's table, as plain CSV with
// decimal points, and commits the tables. Rows of nodes that the graph lacks go to the first site.
// With a sample, each site has a second table, and those follow all the first.
absl::Status WriteShards(const Dataset& dataset, const ModelMatrix& matrix, const Graph& graph,
                         const ShardPlan& plan, const std::string& node_column,
                         std::span<CsvWriter> shards);

// "site-1" for site 0.
std::string SiteName(int site);

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_SHARDS_H_
