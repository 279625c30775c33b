#include "client/local/shards.h"

#include <algorithm>
#include <numeric>

#include "common/design/reading/value_labels.h"
#include "common/graph/partition.h"
#include "common/numeric/split_mix.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// How a cell reads may depend on the rest of its file, which a shard lacks. So numbers are settled
// here, and one in doubt is refused.
absl::Status CopyCell(Table& table, size_t column, bool is_used, const ModelMatrix::Column& source,
                      CsvWriter& shard) {
  const std::string_view cell = table.Cell(column);
  const std::optional<double> plain = ParsePlainNumber(cell);
  const bool holds_words = source.holds_words;
  // A word may look like a number too, and is one unless the job lists it as it stands.
  const auto is_listed = [&] { return source.levels.places.contains(ClassKey(NameInCell(cell))); };
  if (is_used && (plain ? !holds_words : LooksNumeric(cell) && !(holds_words && is_listed()))) {
    const absl::StatusOr<double> number = table.Number(column);
    if (number.ok()) {
      plain == *number ? shard.Digits(cell) : shard.Number(*number);
      return absl::OkStatus();
    }
    if (!holds_words) return number.status();
  }
  const std::optional<Amount> amount = is_used && !holds_words ? Amount::Of(cell) : std::nullopt;
  const absl::StatusOr<double> number = amount ? table.Number(column) : absl::UnknownError("");
  if (number.ok() && ParsePlainNumber(amount->number) != *number) {
    shard.Cell(fmt::format("{}{}", *number, ToUtf8(amount->unit)));
  } else {
    shard.Cell(NameInCell(cell));
  }
  return absl::OkStatus();
}

// An expression may read that column too, which a shard must not have twice.
size_t PlaceOfNodeColumn(const ModelMatrix& matrix, const std::string& node_column) {
  const std::vector<std::string> columns = matrix.ColumnNames();
  if (!matrix.may_read_nodes()) return columns.size();
  return std::ranges::find(columns, FoldedName(node_column), FoldedName) - columns.begin();
}

absl::Status CopyRows(NodeTable& rows, const ModelMatrix& matrix, const std::string& node_column,
                      const Graph& graph, const NodeIndex& nodes, const ShardPlan& plan,
                      SplitMix& random, std::span<CsvWriter> shards) {
  if (matrix.rules.is_job) ReadInJobsTerms(matrix, rows.table());
  const std::vector<std::optional<size_t>> places = rows.table().FindEach(matrix.ColumnNames());
  std::optional<uint32_t> node;
  const size_t of_node = PlaceOfNodeColumn(matrix, node_column);
  const auto copy_to = [&](CsvWriter& shard) -> absl::Status {
    shard.Text(rows.node());
    for (size_t i = 0; i < places.size(); ++i) {
      if (i == of_node) continue;
      const absl::Status copied = places[i] ? CopyCell(rows.table(), *places[i], node.has_value(),
                                                       matrix.sources()[i], shard)
                                            : absl::OkStatus();
      if (!rows.is_line_by_line()) RETURN_IF_ERROR(copied);
      if (!places[i] || !copied.ok()) shard.Empty();
    }
    shard.EndRow();
    return absl::OkStatus();
  };
  while (true) {
    ASSIGN_OR_RETURN(const bool found, rows.Next());
    if (!found) return absl::OkStatus();
    if (!node || graph.nodes[*node] != rows.node()) node = nodes.Find(rows.node());
    RETURN_IF_ERROR(copy_to(shards[node ? plan.site_of[*node] : 0]));
    if (node && !plan.sampled.empty() && random.Uniform() < plan.sampled[*node])
      RETURN_IF_ERROR(copy_to(shards[plan.sites + plan.site_of[*node]]));
  }
}

}  // namespace

absl::StatusOr<ShardPlan> PlanShards(const Graph& graph, const Dataset& dataset,
                                     const Contents& contents, int64_t most_sites) {
  ShardPlan plan{.has_rows = std::vector<bool>(graph.nodes.size())};
  const NodeIndex index(graph.nodes);
  for (size_t i = 0; i < contents.nodes.size(); ++i) {
    if (const auto node = index.Find(contents.nodes[i]))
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
        "check {} and the graph{}",
        dataset.path, QuotedList(contents.nodes, 3), QuotedList(graph.nodes, 3),
        GiveFlag("--node-column"), NodeHint(contents.nodes[0], graph.nodes));
  }
  ASSIGN_OR_RETURN(plan.site_of, Partition(graph, plan.sites, plan.has_rows));
  return plan;
}

void PlanSample(const Graph& graph, const Contents& contents, double rows, ShardPlan& plan) {
  constexpr double kLeastRowsOfNode = 50;
  constexpr double kMostShare = 0.4;
  std::vector<double> counts(graph.nodes.size());
  const NodeIndex index(graph.nodes);
  for (size_t i = 0; i < contents.nodes.size(); ++i) {
    if (const auto node = index.Find(contents.nodes[i]))
      counts[*node] = static_cast<double>(contents.rows[i]);
  }
  const double all = std::reduce(counts.begin(), counts.end());
  double taken = 0;
  for (const double count : counts) {
    const double share = std::max(rows / all, kLeastRowsOfNode / std::max(count, 1.0));
    plan.sampled.push_back(std::min(share, 1.0));
    taken += count * plan.sampled.back();
  }
  if (taken > kMostShare * all) plan.sampled.clear();
}

std::string NodeColumnBeside(const Dataset& dataset, std::span<const std::string> columns) {
  std::string name = dataset.node_column.empty() ? "node" : dataset.node_column;
  while (dataset.node_column.empty() && std::ranges::count(columns, name, FoldedName) > 0)
    name += '_';
  return name;
}

absl::Status WriteShards(const Dataset& dataset, const ModelMatrix& matrix, const Graph& graph,
                         const ShardPlan& plan, const std::string& node_column,
                         std::span<CsvWriter> shards) {
  const NodeIndex index(graph.nodes);
  std::vector<std::string> columns = matrix.ColumnNames();
  if (const size_t of_node = PlaceOfNodeColumn(matrix, node_column); of_node < columns.size())
    columns.erase(columns.begin() + static_cast<ptrdiff_t>(of_node));
  for (CsvWriter& shard : shards) {
    shard.Text(node_column);
    for (const std::string& column : columns) shard.Text(column);
    shard.EndRow();
  }
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  SplitMix random{1};
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(NodeTable rows, NodeTable::Open(dataset, file));
    RETURN_IF_ERROR(CopyRows(rows, matrix, node_column, graph, index, plan, random, shards));
  }
  for (CsvWriter& shard : shards) RETURN_IF_ERROR(shard.Commit());
  return absl::OkStatus();
}

std::string SiteName(int site) { return fmt::format("site-{}", site + 1); }

}  // namespace netfed
