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

absl::StatusOr<ExampleReader> ExampleReader::Bind(Table& table, const ModelMatrix& matrix) {
  ReadInJobsTerms(matrix, table);
  ExampleReader reader;
  ASSIGN_OR_RETURN(reader.responses_, ResponseReader::Bind(table, matrix));
  for (const auto& [column, values] : matrix.categories())
    RETURN_IF_ERROR(table.Require(column).status());
  for (const auto& wanted : std::span(matrix.columns()).first(matrix.features().size())) {
    ASSIGN_OR_RETURN(const size_t column, table.Require(wanted.name));
    reader.features_.push_back({&wanted, column, /*may_be_text=*/matrix.rules.is_job});
  }
  reader.matrix_ = &matrix;
  reader.missing_ = MissingValues(matrix.rules.missing_values);
  reader.cells_.resize(reader.features_.size());
  reader.layout_ = matrix.example_layout();
  reader.values_.resize(reader.layout_.stride());

  return reader;
}

absl::StatusOr<bool> ExampleReader::Read(NodeTable& rows) {
  Table& table = rows.table();

  gaps_.clear();
  if (rows.node().empty() && matrix_->rules.missing_is_error) {
    return BadInput("{}: the row names no node; {}", table.Where(), kWayOut);
  }
  has_unknown_category_ = false;
  for (size_t i = 0; i < features_.size(); ++i) {
    if (IsGap(table.Cell(features_[i].column), features_[i])) {
      gaps_.push_back(features_[i].column);
    } else {
      RETURN_IF_ERROR(ReadFeature(rows, features_[i], cells_[i]));
    }
  }
  matrix_->Expand(cells_, values_);
  ASSIGN_OR_RETURN(const Response response, responses_.Read(table, gaps_));
  layout_.Put(response, values_);
  if (matrix_->rules.missing_is_error && !gaps_.empty())
    return table.CellError(gaps_[0], BadInput("has no value; {}", kWayOut));
  return gaps_.empty() && !rows.node().empty() && !has_unknown_category_;
}

// A listed value such as NA, for North America, is not a missing one.
bool ExampleReader::IsGap(std::string_view cell, const Feature& feature) const {
  if (!feature.wanted->holds_words) return missing_.AmongNumbers(cell);
  return missing_.AmongWords(cell) && !feature.wanted->levels.places.contains(ClassKey(cell));
}

absl::Status ExampleReader::ReadFeature(NodeTable& rows, Feature& feature, double& cell_value) {
  const std::string_view cell = rows.table().Cell(feature.column);
  if (!feature.wanted->holds_words) {
    if (feature.may_be_text && !LooksLikeQuantity(cell) && !rows.follows() &&
        !rows.is_line_by_line())
      return ExplainText(rows, feature.column, ReadableFeatures(rows.table()));
    feature.may_be_text = false;
    ASSIGN_OR_RETURN(cell_value, rows.table().Number(feature.column));
    return absl::OkStatus();
  }
  const auto found = feature.wanted->levels.places.find(ClassKey(NameInCell(cell)));
  if (found == feature.wanted->levels.places.end()) {
    has_unknown_category_ = true;
    if (matrix_->rules.drops_unknown_categories) return absl::OkStatus();
    const absl::Status problem =
        matrix_->rules.is_job
            ? BadInput("holds a value that the job's `categories` lacks; add it there")
            : BadInput(
                  "holds a value that the models have not learnt; correct it, or leave such "
                  "rows without a prediction with {}",
                  GiveFlag("--skip-unknown"));
    return WithPrivateDetail(rows.table().CellError(feature.column, problem),
                             "the cell holds " + Quoted(ToUtf8(cell)));
  }
  cell_value = static_cast<double>(found->second);
  return absl::OkStatus();
}

std::vector<std::string> ExampleReader::ReadableFeatures(const Table& table) const {
  std::vector<std::string> names;
  for (const Feature& feature : features_) {
    const std::string_view cell = table.Cell(feature.column);
    if (feature.wanted->holds_words || LooksLikeQuantity(cell) || IsGap(cell, feature))
      names.push_back(table.columns()[feature.column]);
  }
  return names;
}

}  // namespace netfed
