#include "client/local/shards.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/graph/partition.h"

namespace netfed {
namespace {

// How a cell reads may depend on the rest of its file, which a shard lacks. So numbers are settled
// here, and one in doubt is refused.
absl::Status CopyCell(Table& table, size_t column, bool is_used, CsvWriter& shard) {
  const std::string_view cell = table.Cell(column);
  if (is_used && (ParsePlainNumber(cell) || LooksNumeric(cell))) {
    ASSIGN_OR_RETURN(const double number, table.Number(column));
    ParsePlainNumber(cell) == number ? shard.Text(cell) : shard.Number(number);
  } else {
    shard.Text(NameInCell(cell));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ShardPlan> PlanShards(const Graph& graph, const Dataset& dataset,
                                     const Contents& contents, int64_t most_sites) {
  ShardPlan plan{.has_rows = std::vector<bool>(graph.nodes.size())};
  for (size_t i = 0; i < contents.nodes.size(); ++i) {
    if (const auto node = graph.Find(contents.nodes[i]))
      plan.has_rows[*node] = contents.rows[i] > 0;
  }
  plan.sites = static_cast<int>(
      std::min<int64_t>(most_sites, std::count(plan.has_rows.begin(), plan.has_rows.end(), true)));
  if (plan.sites == 0) {
    if (std::ranges::all_of(contents.rows, [](int64_t rows) { return rows == 0; })) {
      return BadInput("{} has no rows below its header", dataset.path);
    }
    return BadInput(
        "{} has no row of any node in the graph: its nodes are {}, and the graph's are {}; "
        "check --node-column and the graph{}",
        dataset.path, QuotedList(contents.nodes, 3), QuotedList(graph.nodes, 3),
        NodeHint(contents.nodes[0], graph.nodes));
  }
  ASSIGN_OR_RETURN(plan.site_of, Partition(graph, plan.sites, plan.has_rows));
  return plan;
}

absl::StatusOr<std::vector<std::string>> AllColumns(const Dataset& dataset) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  std::vector<std::string> columns;
  std::set<std::string> seen;
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(const NodeTable table, NodeTable::Open(dataset, file));
    for (const std::string& column : table.ValueColumns()) {
      if (seen.insert(FoldedName(column)).second) columns.push_back(column);
    }
  }
  return columns;
}

absl::Status WriteShards(const Dataset& dataset, std::span<const std::string> columns,
                         const Graph& graph, const ShardPlan& plan, std::span<CsvWriter> shards) {
  const NodeIndex index(graph.nodes);
  for (CsvWriter& shard : shards) {
    shard.Text(dataset.node_column);
    for (const std::string& column : columns) shard.Text(column);
    shard.EndRow();
  }
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(NodeTable rows, NodeTable::Open(dataset, file));
    std::vector<std::optional<size_t>> places;
    for (const std::string& column : columns) places.push_back(rows.table().Find(column));
    while (true) {
      ASSIGN_OR_RETURN(const bool found, rows.Next());
      if (!found) break;
      const std::optional<uint32_t> node = index.Find(rows.node());
      CsvWriter& shard = shards[node ? plan.site_of[*node] : 0];
      shard.Text(rows.node());
      for (const std::optional<size_t>& place : places) {
        if (place) {
          RETURN_IF_ERROR(CopyCell(rows.table(), *place, node.has_value(), shard));
        } else {
          shard.Empty();
        }
      }
      shard.EndRow();
    }
  }
  for (CsvWriter& shard : shards) RETURN_IF_ERROR(shard.Commit());
  return absl::OkStatus();
}

std::string SiteName(int site) { return fmt::format("site-{}", site + 1); }

}  // namespace netfed
