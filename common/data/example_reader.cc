#include "common/data/example_reader.h"

#include <absl/container/flat_hash_map.h>
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/table/text/csv_writer.h"

namespace netfed {
namespace {

constexpr int64_t kManyBadRows = 10;
constexpr char kWayOut[] = "fill it in, or set `missing: drop`";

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

// Fills in or checks the features of `selection` for one more table of a dataset.
absl::Status TakeAllColumns(const NodeTable& table, const std::string& first_table,
                            Selection& selection) {
  if (table.hides_columns()) {
    return BadInput(
        "{}: this line might be a row of data, so its cells are not sent as names; list the job's "
        "`features`, or name the header's line with the site's --header-line",
        table.table().Where());
  }
  if (!selection.label.empty()) RETURN_IF_ERROR(table.table().Require(selection.label).status());
  const std::vector<std::string> own = selection.DefaultFeatures(table.ValueColumns());
  // A site has refused such a header by now. For the table's owner, a label can vouch for it.
  const auto is_value = [](const std::string& name) {
    return LooksNumeric(name) || IsMissing(name);
  };
  if (table.table().certainty() != Certainty::kSure && selection.label.empty() &&
      std::ranges::any_of(own, is_value)) {
    return BadInput("{}: its first row holds values, not names; add a header, or list `features`",
                    table.table().name());
  }
  if (first_table.empty()) selection.features = own;
  const std::string odd = FirstDifference(own, selection.features);
  if (odd.empty()) return absl::OkStatus();
  const bool has_it = table.table().Find(odd).has_value();
  const std::string& name = table.table().name();
  return BadInput("{} has no column {}, which {} has; list the job's `features`",
                  has_it ? first_table : name, Quoted(odd), has_it ? name : first_table);
}

}  // namespace

absl::StatusOr<ExampleReader> ExampleReader::Bind(const Table& table, const Selection& selection) {
  ExampleReader reader;
  ASSIGN_OR_RETURN(reader.responses_, ResponseReader::Bind(table, selection));
  for (const auto& [column, values] : selection.categories)
    RETURN_IF_ERROR(table.Require(column).status());
  size_t values = 0;
  for (const std::string& name : selection.features) {
    Feature& feature = reader.features_.emplace_back(
        Feature{.first_value = values, .may_be_text = selection.is_job});
    ASSIGN_OR_RETURN(feature.column, table.Require(name));
    const auto category = selection.categories.find(FoldedName(name));
    const bool is_number = category == selection.categories.end();
    for (size_t i = 0; !is_number && i < category->second.size(); ++i)
      feature.categories[ClassKey(category->second[i])] = i;
    values += is_number ? 1 : category->second.size() - 1;
  }
  reader.layout_ = selection.Layout(/*intercept=*/false);
  reader.values_.resize(reader.layout_.stride());
  reader.missing_is_error_ = selection.missing_is_error;
  return reader;
}

absl::StatusOr<bool> ExampleReader::Read(NodeTable& rows) {
  Table& table = rows.table();

  gaps_.clear();
  if (rows.node().empty() && missing_is_error_) {
    return BadInput("{}: the row names no node; {}", table.Where(), kWayOut);
  }
  // A listed value such as NA, for North America, is not a missing one.
  for (Feature& feature : features_) {
    const std::string_view cell = table.Cell(feature.column);
    if (IsMissing(cell) &&
        (feature.categories.empty() || !feature.categories.contains(ClassKey(cell)))) {
      gaps_.push_back(feature.column);
    } else {
      RETURN_IF_ERROR(ReadFeature(rows, feature));
    }
  }
  ASSIGN_OR_RETURN(const Response response, responses_.Read(table, gaps_));
  layout_.Put(response, values_);
  if (missing_is_error_ && !gaps_.empty())
    return table.CellError(gaps_[0], BadInput("has no value; {}", kWayOut));
  return gaps_.empty() && !rows.node().empty();
}

absl::Status ExampleReader::ReadFeature(NodeTable& rows, Feature& feature) {
  const std::string_view cell = rows.table().Cell(feature.column);
  if (feature.categories.empty()) {
    if (feature.may_be_text && !LooksNumeric(cell) && !rows.follows())
      return ExplainText(rows, feature.column);
    feature.may_be_text = false;
    ASSIGN_OR_RETURN(values_[feature.first_value], rows.table().Number(feature.column));
    return absl::OkStatus();
  }
  const auto found = feature.categories.find(ClassKey(NameInCell(cell)));
  if (found == feature.categories.end()) {
    return WithPrivateDetail(
        rows.table().CellError(
            feature.column,
            BadInput("holds a value that the job's `categories` lacks; add it there")),
        "the cell holds " + Quoted(ToUtf8(cell)));
  }
  for (const auto& [value, place] : feature.categories) {
    if (place > 0) values_[feature.first_value + place - 1] = place == found->second ? 1 : 0;
  }
  return absl::OkStatus();
}

// It reads on in the table, to show its owner the column's values.
absl::Status ExampleReader::ExplainText(NodeTable& rows, size_t column) const {
  constexpr size_t kMostValues = 20;
  const Table& table = rows.table();
  std::string others;
  for (const Feature& feature : features_) {
    const std::string_view cell = table.Cell(feature.column);
    const bool is_text = feature.categories.empty() && !LooksNumeric(cell) && !IsMissing(cell);
    if (!is_text) others += (others.empty() ? "" : ", ") + Quoted(table.columns()[feature.column]);
  }
  const std::string name = Quoted(table.columns()[column]);
  const absl::Status error = table.CellError(
      column,
      BadInput(
          "is not a finite number; if it holds text or dates, list its values in "
          "`categories: {{{}: [...]}}`, or choose from the columns of numbers: `features: [{}]`",
          name, others));
  const std::string first = Quoted(ToUtf8(table.Cell(column)));
  std::set<std::string> values;
  do {
    if (!IsMissing(table.Cell(column))) values.insert(Quoted(NameInCell(table.Cell(column))));
  } while (values.size() <= kMostValues && rows.Next().value_or(false));
  if (values.size() > kMostValues) return WithPrivateDetail(error, "the cell holds " + first);
  return WithPrivateDetail(
      error, fmt::format("here, `categories: {{{}: [{}]}}`", name, fmt::join(values, ", ")));
}

absl::StatusOr<Contents> Inspect(const Dataset& dataset, const Selection& selection) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  const bool selects_values =
      !selection.label.empty() || !selection.features.empty() || selection.takes_all_columns;
  Selection resolved = selection;
  absl::flat_hash_map<std::string, int64_t> rows;
  std::string first_table;
  for (const DatasetFile& file : files) {
    rows.try_emplace(file.node);
    ASSIGN_OR_RETURN(std::optional<NodeTable> table, OpenIfReady(dataset, file));
    if (!table) continue;
    if (selects_values) {
      if (selection.features.empty())
        RETURN_IF_ERROR(TakeAllColumns(*table, first_table, resolved));
      RETURN_IF_ERROR(ExampleReader::Bind(table->table(), resolved).status());
    }
    if (first_table.empty()) first_table = table->table().name();
    while (true) {
      const absl::StatusOr<bool> found = table->Next();
      if (IsBadLiveRow(dataset, found.status())) continue;
      if (absl::IsDataLoss(found.status())) break;
      RETURN_IF_ERROR(found.status());
      if (!*found) break;
      ++rows[table->node()];
    }
  }
  rows.erase("");

  Contents contents{.features = std::move(resolved.features),
                    .has_unknown_columns = selection.features.empty() && first_table.empty()};
  for (const auto& [node, count] : rows) contents.nodes.push_back(node);
  std::ranges::sort(contents.nodes);
  for (const std::string& node : contents.nodes) contents.rows.push_back(rows[node]);
  return contents;
}

absl::StatusOr<RowFate> ReadRow(NodeTable& table, ExampleReader& examples, ExampleSink& sink) {
  ASSIGN_OR_RETURN(const bool found, table.Next());
  if (!found) return RowFate::kNoMore;
  if (!sink.Wants(table.node())) return RowFate::kUnwanted;
  ASSIGN_OR_RETURN(const bool complete, examples.Read(table));
  for (const size_t column : examples.gaps()) sink.Lacks(table.table().columns()[column]);
  if (!complete) return RowFate::kDropped;
  if (examples.response().weight == 0) return RowFate::kUnwanted;
  RETURN_IF_ERROR(sink.Add(examples.values()));
  return RowFate::kAdded;
}

absl::StatusOr<int64_t> ReadExamples(const Dataset& dataset, const Selection& selection,
                                     ExampleSink& sink) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  int64_t dropped = 0;
  int64_t usable = 0;
  absl::Status first_skipped;
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(std::optional<NodeTable> table, OpenIfReady(dataset, file));
    if (!table) continue;
    ASSIGN_OR_RETURN(ExampleReader examples, ExampleReader::Bind(table->table(), selection));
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
