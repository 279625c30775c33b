#include "common/design/reading/example_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/design/reading/text_advice.h"
#include "common/design/reading/value_labels.h"
#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr char kWayOut[] = "fill it in, or set `missing: drop`";

}  // namespace

absl::StatusOr<ExampleReader> ExampleReader::Bind(Table& table, const Selection& selection) {
  ReadInJobsTerms(selection, table);
  ExampleReader reader;
  ASSIGN_OR_RETURN(reader.responses_, ResponseReader::Bind(table, selection));
  for (const auto& [column, values] : selection.categories)
    RETURN_IF_ERROR(table.Require(column).status());
  size_t values = 0;
  for (const std::string& name : selection.features) {
    Feature& feature = reader.features_.emplace_back(
        Feature{.first_value = values, .may_be_text = selection.is_job});
    ASSIGN_OR_RETURN(feature.column, table.Require(name));
    feature.categories = selection.CategoryKeys(name);
    if (!feature.categories.empty())
      feature.values = selection.categories.at(FoldedName(name)).size() - 1;
    values += feature.values;
  }
  reader.missing_ = MissingValues(selection.missing_values);
  reader.is_job_ = selection.is_job;
  reader.drops_unknown_categories_ = selection.drops_unknown_categories;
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
  has_unknown_category_ = false;
  for (Feature& feature : features_) {
    if (IsGap(table.Cell(feature.column), feature)) {
      gaps_.push_back(feature.column);
    } else {
      RETURN_IF_ERROR(ReadFeature(rows, feature));
    }
  }
  ASSIGN_OR_RETURN(const Response response, responses_.Read(table, gaps_));
  layout_.Put(response, values_);
  if (missing_is_error_ && !gaps_.empty())
    return table.CellError(gaps_[0], BadInput("has no value; {}", kWayOut));
  return gaps_.empty() && !rows.node().empty() && !has_unknown_category_;
}

// A listed value such as NA, for North America, is not a missing one.
bool ExampleReader::IsGap(std::string_view cell, const Feature& feature) const {
  if (feature.categories.empty()) return missing_.AmongNumbers(cell);
  return missing_.AmongWords(cell) && !feature.categories.contains(ClassKey(cell));
}

absl::Status ExampleReader::ReadFeature(NodeTable& rows, Feature& feature) {
  const std::string_view cell = rows.table().Cell(feature.column);
  if (feature.categories.empty()) {
    if (feature.may_be_text && !LooksLikeQuantity(cell) && !rows.follows() &&
        !rows.is_line_by_line())
      return ExplainText(rows, feature.column, ReadableFeatures(rows.table()));
    feature.may_be_text = false;
    ASSIGN_OR_RETURN(values_[feature.first_value], rows.table().Number(feature.column));
    return absl::OkStatus();
  }
  const auto found = feature.categories.find(ClassKey(NameInCell(cell)));
  if (found == feature.categories.end()) {
    has_unknown_category_ = true;
    if (drops_unknown_categories_) return absl::OkStatus();
    const absl::Status problem =
        is_job_ ? BadInput("holds a value that the job's `categories` lacks; add it there")
                : BadInput(
                      "holds a value that the models have not learnt; correct it, or leave such "
                      "rows without a prediction with --skip-unknown");
    return WithPrivateDetail(rows.table().CellError(feature.column, problem),
                             "the cell holds " + Quoted(ToUtf8(cell)));
  }
  for (size_t place = 1; place <= feature.values; ++place)
    values_[feature.first_value + place - 1] = place == found->second ? 1 : 0;
  return absl::OkStatus();
}

std::vector<std::string> ExampleReader::ReadableFeatures(const Table& table) const {
  std::vector<std::string> names;
  for (const Feature& feature : features_) {
    const std::string_view cell = table.Cell(feature.column);
    if (!feature.categories.empty() || LooksLikeQuantity(cell) || IsGap(cell, feature))
      names.push_back(table.columns()[feature.column]);
  }
  return names;
}

}  // namespace netfed
