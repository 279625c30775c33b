#include "common/design/reading/dataset_reader.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <set>

#include "common/design/reading/value_labels.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr int64_t kManyBadRows = 10;
constexpr size_t kMostWarnings = 10;

bool IsBadLiveRow(const Dataset& dataset, const absl::Status& status) {
  return dataset.follow && absl::IsInvalidArgument(status);
}

// Opens a table to read it through. Gives nothing for one that has no rows to give as yet. A live
// stream comes back to a table of its folder that is still being written.
absl::StatusOr<std::optional<NodeTable>> OpenIfReady(const Dataset& dataset,
                                                     const DatasetFile& file) {
  const bool may_come_later = dataset.follow && !file.node.empty();
  if (may_come_later && !HasFirstLine(file).value_or(false)) return std::nullopt;
  absl::StatusOr<NodeTable> table = NodeTable::Open(dataset, file);
  if (absl::IsDataLoss(table.status())) return BadInput("{}", PublicMessage(table.status()));
  RETURN_IF_ERROR(table.status());
  if (table->awaits_rows()) return std::nullopt;
  return *std::move(table);
}

// Fills in or checks the features of `matrix` for one more table of a dataset.
absl::Status TakeAllColumns(const NodeTable& table, const std::string& first_table,
                            ModelMatrix& matrix) {
  if (table.hides_columns()) {
    return BadInput(
        "{}: this line might be a row of data, so its cells are not sent as names; list the job's "
        "`features`, or name the header's line with the site's --header-line",
        table.table().Where());
  }
  if (const auto* label = matrix.Find(ColumnRole::kLabel); label != nullptr && !label->step)
    RETURN_IF_ERROR(table.table().Require(label->name).status());
  const std::vector<std::string> own = matrix.DefaultFeatures(table.ValueColumns());
  // A site has refused such a header by now. For the table's owner, a label can vouch for it.
  const auto is_value = [](const std::string& name) {
    return LooksNumeric(name) || IsMissing(name);
  };
  if (table.table().certainty() != Certainty::kSure && matrix.label().empty() &&
      std::ranges::any_of(own, is_value)) {
    return BadInput("{}: its first row holds values, not names; add a header, or list `features`",
                    table.table().name());
  }
  if (first_table.empty()) matrix.SetFeatures(own);
  RETURN_IF_ERROR(matrix.recipe().fault);
  const std::string odd = FirstDifference(own, matrix.features());
  if (odd.empty()) return absl::OkStatus();
  const bool has_it = table.table().Find(odd).has_value();
  const std::string& name = table.table().name();
  return BadInput("{} has no column {}, which {} has; list the job's `features`",
                  has_it ? first_table : name, Quoted(odd), has_it ? name : first_table);
}

void AddWarnings(const NodeTable& table, std::vector<std::string>& warnings) {
  if (warnings.size() < kMostWarnings)
    std::ranges::move(table.Warnings(), std::back_inserter(warnings));
}

using RowsByNode = absl::flat_hash_map<std::string, int64_t>;

// A spreadsheet names a node once, in a cell that is merged over its rows. Saved as text, the rest
// name none, and would be dropped.
class MergedCells {
 public:
  void Add(const NodeTable& rows) {
    if (!rows.node().empty()) {
      ++named_;
    } else if (named_ > 0 && nameless_++ == 0) {
      first_nameless_ = rows.table().Where();
    }
  }

  absl::Status Refuse(int64_t nodes) const {
    if (nameless_ < 2 || (named_ == nodes ? 4 * nameless_ < named_ : nameless_ < named_))
      return absl::OkStatus();
    return BadInput(
        "{}: this row and many others name no node, as if the node's cell had been merged over its "
        "rows; fill each name down, give the .xlsx file itself, or take out the rows that have no "
        "node",
        first_nameless_);
  }

 private:
  int64_t named_ = 0;
  int64_t nameless_ = 0;
  std::string first_nameless_;
};

absl::Status CountRowsOfNodes(const Dataset& dataset, NodeTable& table, RowsByNode& rows) {
  MergedCells merged;
  while (true) {
    const absl::StatusOr<bool> found = table.Next();
    if (IsBadLiveRow(dataset, found.status())) continue;
    if (absl::IsDataLoss(found.status())) break;
    RETURN_IF_ERROR(found.status());
    if (!*found) break;
    ++rows[table.node()];
    merged.Add(table);
  }
  rows.erase("");
  return dataset.follow || dataset.is_tidy || dataset.is_line_by_line
             ? absl::OkStatus()
             : merged.Refuse(std::ssize(rows));
}

}  // namespace

absl::StatusOr<Contents> Inspect(const Dataset& dataset, const ModelMatrix& matrix) {
  RETURN_IF_ERROR(matrix.ValidateNodeColumn(dataset.node_column));
  Contents contents;
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset, &contents.warnings));
  const bool selects_values = matrix.lists_features() || matrix.takes_all_columns();
  ModelMatrix resolved = matrix;
  RowsByNode rows;
  Codebook codebook;
  std::string first_table;
  for (const DatasetFile& file : files) {
    rows.try_emplace(file.node);
    ASSIGN_OR_RETURN(std::optional<NodeTable> table, OpenIfReady(dataset, file));
    if (!table) continue;
    if (selects_values) {
      if (!matrix.lists_features()) RETURN_IF_ERROR(TakeAllColumns(*table, first_table, resolved));
      RETURN_IF_ERROR(ExampleReader::Bind(table->table(), resolved).status());
    }
    if (first_table.empty()) first_table = table->table().name();
    RETURN_IF_ERROR(codebook.Add(resolved, table->table()));
    RETURN_IF_ERROR(CountRowsOfNodes(dataset, *table, rows));
    AddWarnings(*table, contents.warnings);
  }
  rows.erase("");
  std::ranges::move(codebook.Warnings(), std::back_inserter(contents.warnings));
  contents.label_orders = codebook.LabelOrders();
  contents.features = resolved.features();
  contents.has_unknown_columns = !matrix.lists_features() && first_table.empty();
  for (const auto& [node, count] : rows) contents.nodes.push_back(node);
  std::ranges::sort(contents.nodes);
  for (const std::string& node : contents.nodes) contents.rows.push_back(rows[node]);
  return contents;
}

absl::StatusOr<RowFate> ReadRow(NodeTable& table, ExampleReader& examples, ExampleSink& sink) {
  ASSIGN_OR_RETURN(const bool found, table.Next());
  if (!found) return RowFate::kNoMore;
  if (!sink.Wants(table.node())) return RowFate::kUnwanted;
  const absl::StatusOr<bool> reading = examples.Read(table, sink.census());
  if (!reading.ok() && table.is_line_by_line()) {
    sink.Skips(reading.status());
    return RowFate::kDropped;
  }
  ASSIGN_OR_RETURN(const bool complete, reading);
  if (examples.fails_condition()) {
    sink.Excludes();
    return RowFate::kExcluded;
  }
  for (const ColumnPlace& gap : examples.gaps()) sink.Lacks(gap.NameIn(table.table()));
  if (!complete && sink.census() != nullptr) sink.census()->AddDropped();
  if (!complete) return RowFate::kDropped;
  if (examples.response().weight == 0) return RowFate::kWeightless;
  RETURN_IF_ERROR(sink.Add(examples.values()));
  if (!examples.times().empty()) sink.AddTimes(examples.times());
  return RowFate::kAdded;
}

absl::StatusOr<int64_t> ReadExamples(const Dataset& dataset, const ModelMatrix& matrix,
                                     ExampleSink& sink, std::vector<std::string>* warnings) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset, warnings));
  int64_t dropped = 0;
  int64_t usable = 0;
  absl::Status first_skipped;
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(std::optional<NodeTable> table, OpenIfReady(dataset, file));
    if (!table) continue;
    ASSIGN_OR_RETURN(ExampleReader examples, ExampleReader::Bind(table->table(), matrix));
    sink.Opens(*table);
    while (true) {
      const absl::StatusOr<RowFate> fate = ReadRow(*table, examples, sink);
      if (absl::IsDataLoss(fate.status())) break;
      if (!fate.ok() && !IsBadLiveRow(dataset, fate.status())) return fate.status();
      first_skipped.Update(fate.status());
      const RowFate known = fate.value_or(RowFate::kDropped);
      if (known == RowFate::kNoMore) break;
      dropped += known == RowFate::kDropped ? 1 : 0;
      usable += known == RowFate::kAdded ? 1 : 0;
    }
    if (sink.census() != nullptr) examples.TellOfPhrases(*sink.census());
    if (warnings != nullptr) AddWarnings(*table, *warnings);
    if (!dataset.is_line_by_line) continue;
    for (const std::string& warning : table->Warnings()) sink.Skips(BadInput("{}", warning));
  }
  // Many bad rows and no good one are no accident, but a job that does not fit its table.
  if (usable == 0 && dropped >= kManyBadRows) RETURN_IF_ERROR(first_skipped);
  return dropped;
}

std::string FirstDifference(std::span<const std::string> a, std::span<const std::string> b) {
  for (const auto& [having, lacking] : {std::pair(a, b), std::pair(b, a)}) {
    std::set<std::string> folded;
    for (const std::string& name : lacking) folded.insert(FoldedName(name));
    for (const std::string& name : having) {
      if (!folded.contains(FoldedName(name))) return name;
    }
  }
  return "";
}

}  // namespace netfed
