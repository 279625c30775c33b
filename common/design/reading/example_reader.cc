#include "common/design/reading/example_reader.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "common/design/reading/value_labels.h"
#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// The error for a feature whose first cell is no number, with the job's keys that would get
// further. `other_features` are those that hold numbers or categories. It reads on in the table, to
// show its owner the column's values.
absl::Status ExplainText(NodeTable& rows, size_t column,
                         std::span<const std::string> other_features) {
  constexpr size_t kMostValues = 20;
  constexpr int kMostRows = 10000;
  Table& table = rows.table();
  const absl::Status as_number = table.Number(column).status();
  const std::string where = table.Where();
  const std::string first = Quoted(ToUtf8(table.Cell(column)));

  std::set<std::string> values;
  int numbers = 0;
  int words = 0;
  do {
    const std::string_view cell = table.Cell(column);
    if (IsMissing(cell)) continue;
    ++(LooksLikeQuantity(cell) || IsInfinite(cell) || cell == kFormulaWithoutResult ? numbers
                                                                                    : words);
    if (values.size() <= kMostValues) values.insert(Quoted(NameInCell(cell)));
  } while (numbers + words < kMostRows && rows.Next().value_or(false));
  if (numbers >= words) return as_number;

  std::vector<std::string> others;
  for (const std::string& feature : other_features) others.push_back(Quoted(feature));
  const std::string name = Quoted(table.columns()[column]);
  const absl::Status error = BadInput(
      "{}: column {} is not a finite number; if it holds a few words, list them in `categories: "
      "{{{}: [...]}}`, or else leave it out with `features: {}`",
      where, name, name, others.empty() ? "none" : fmt::format("[{}]", fmt::join(others, ", ")));
  if (values.size() < 2 || values.size() > kMostValues)
    return WithPrivateDetail(error, "the cell holds " + first);
  return WithPrivateDetail(
      error, fmt::format("here, `categories: {{{}: [{}]}}`", name, fmt::join(values, ", ")));
}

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
