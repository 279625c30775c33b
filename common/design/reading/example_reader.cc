#include "common/design/reading/example_reader.h"

#include "common/design/expression/dates.h"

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
                         std::span<const std::string> other_features, const ModelMatrix& matrix) {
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
      "{{{}: [...]}}`, or else leave it out {}",
      where, name, name,
      matrix.recipe().variation           ? "of the formula"
      : matrix.columns()[0].may_be_absent ? "of the table's `columns`"
      : others.empty()                    ? "with `features: none`"
                       : fmt::format("with `features: [{}]`", fmt::join(others, ", ")));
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
  for (const auto& [column, values] : matrix.categories()) {
    if (matrix.rules.needs_all_categories) RETURN_IF_ERROR(table.Require(column).status());
  }
  for (const ModelMatrix::Column& wanted : matrix.feature_columns()) {
    ASSIGN_OR_RETURN(const ColumnPlace place, ColumnPlace::Of(table, matrix, wanted));
    reader.features_.push_back({place, /*may_be_text=*/matrix.rules.is_job});
  }
  if (const ModelMatrix::Column* entry = matrix.Find(ColumnRole::kEntry)) {
    ASSIGN_OR_RETURN(reader.entry_, ColumnPlace::Of(table, matrix, *entry));
  }
  for (const ModelMatrix::Column& wanted : matrix.columns()) {
    if (wanted.role == ColumnRole::kOrder)
      reader.orders_.push_back({{&wanted}, table.Find(wanted.name)});
  }
  ASSIGN_OR_RETURN(reader.calculator_, Calculator::Bind(table, matrix, matrix.Results()));
  reader.matrix_ = &matrix;
  reader.missing_ = MissingValues(matrix.rules.missing_values);
  reader.cells_.resize(matrix.recipe().cells);
  reader.layout_ = matrix.example_layout();
  reader.values_.resize(reader.layout_.stride());

  return reader;
}

absl::StatusOr<bool> ExampleReader::Read(NodeTable& rows, Census* census) {
  Table& table = rows.table();
  gaps_.clear();
  has_unknown_category_ = is_filled_ = false;
  ASSIGN_OR_RETURN(const bool is_selected, calculator_.Compute(rows, census));
  fails_condition_ = !is_selected;
  if (fails_condition_) return false;
  if (rows.node().empty() && matrix_->rules.missing_is_error) {
    return BadInput("{}: the row names no node; {}", table.Where(), kWayOut);
  }
  for (Feature& feature : features_) {
    if (!IsGap(table, feature.place)) {
      RETURN_IF_ERROR(ReadFeature(rows, feature, census));
      if (const std::optional<size_t> cell = feature.place.wanted->gap_cell) cells_[*cell] = 0;
    } else if (feature.place.wanted->fill) {
      feature.value = std::numeric_limits<double>::quiet_NaN();
      FillIn(*feature.place.wanted);
      NoteIfNotFinite(feature.place, census);
    } else if (feature.place.wanted->may_be_absent) {
      cells_[feature.place.wanted->first_cell] = Recipe::kAbsent;
      NoteIfNotFinite(feature.place, census);
    } else {
      gaps_.push_back(feature.place);
    }
  }
  matrix_->Expand(cells_, values_);
  RETURN_IF_ERROR(ReadTimes(table));
  ASSIGN_OR_RETURN(const Response response, responses_.Read(table, calculator_, gaps_));
  layout_.Put(response, values_);
  NoteOddities(response, census);
  if (matrix_->rules.missing_is_error && !gaps_.empty())
    return gaps_[0].Error(table, BadInput("has no value; {}", kWayOut));
  const bool is_whole = gaps_.empty() && !rows.node().empty() && !has_unknown_category_;
  for (size_t k = 0; is_whole && response.weight > 0 && census != nullptr && k < features_.size();
       ++k) {
    if (features_[k].place.wanted->lacks_fill) census->AddToFill(k, features_[k].value);
  }
  return is_whole;
}

void ExampleReader::FillIn(const ModelMatrix::Column& wanted) {
  is_filled_ = true;
  Spread(wanted, wanted.fill.value_or(0));
  if (wanted.gap_cell) cells_[*wanted.gap_cell] = 1;
}

// A spline has several cells.
void ExampleReader::Spread(const ModelMatrix::Column& wanted, double value) {
  cells_[wanted.first_cell] = value;
  if (!wanted.spline) return;
  if (const auto& basis = matrix_->recipe().splines[*wanted.spline].basis)
    basis->Evaluate(value, std::span(cells_).subspan(wanted.first_cell, basis->columns()));
}

absl::Status ExampleReader::ReadTimes(const Table& table) {
  times_.clear();
  for (const auto& [place, cell] : orders_) {
    const auto& time = calculator_[place.wanted->step.value_or(0)];
    if (time.is_missing()) gaps_.push_back(place);
    const std::optional<double> clock =
        cell && !time.is_missing() ? ShareOfDay(table.Cell(*cell)) : 0.0;
    if (!clock)
      return table.CellError(
          *cell, BadInput("has a time of day that cannot be read; write it as in 14:30:00 or 2:30 "
                          "PM, or order the rows by a column that `derive` makes with as.Date()"));
    times_.push_back(time.number + *clock);
  }
  return absl::OkStatus();
}

void ExampleReader::NoteIfNotFinite(ColumnPlace gap, Census* census) const {
  const std::optional<uint32_t> step = gap.wanted->step;
  if (census != nullptr && step && calculator_[*step].is_not_finite) census->AddNotFinite(*step);
}

void ExampleReader::NoteOddities(const Response& response, Census* census) {
  for (const ColumnPlace& gap : gaps_) NoteIfNotFinite(gap, census);
  // Such a row is never at risk, and R takes it as missing too.
  if (!entry_ || !gaps_.empty() || response.entry < response.label) return;
  gaps_.push_back(*entry_);
  if (census != nullptr) census->AddLateEntry();
}

// A listed value such as NA, for North America, is not a missing one.
bool ExampleReader::IsGap(const Table& table, ColumnPlace place) const {
  const ModelMatrix::Column& wanted = *place.wanted;
  if (wanted.step) return calculator_[*wanted.step].is_missing();
  const std::string_view cell = table.Cell(place.index);
  if (!wanted.holds_words) return missing_.AmongNumbers(cell);
  return missing_.AmongWords(cell) && !wanted.levels.places.contains(ClassKey(cell));
}

absl::Status ExampleReader::ReadFeature(NodeTable& rows, Feature& feature, Census* census) {
  const ModelMatrix::Column& wanted = *feature.place.wanted;
  double& value = cells_[wanted.first_cell];
  feature.value = 0;
  if (wanted.holds_words) return ReadLevel(rows.table(), feature.place, value);
  if (wanted.step) {
    feature.value = calculator_[*wanted.step].number;
    if (wanted.spline && census != nullptr) census->AddToSpline(*wanted.spline, feature.value);
    Spread(wanted, feature.value);
    return absl::OkStatus();
  }
  const size_t column = feature.place.index;
  const std::string_view cell = rows.table().Cell(column);
  if (const auto truth = matrix_->rules.reads_truths ? TruthIn(cell) : std::nullopt) {
    feature.value = value = *truth;
    return absl::OkStatus();
  }
  if (feature.may_be_text && !LooksLikeQuantity(cell) && !rows.follows() && !rows.is_line_by_line())
    return ExplainText(rows, column, ReadableFeatures(rows.table()), *matrix_);
  feature.may_be_text = false;
  ASSIGN_OR_RETURN(value, rows.table().Number(column));
  feature.value = value;
  return absl::OkStatus();
}

absl::Status ExampleReader::ReadLevel(const Table& table, ColumnPlace place, double& level) {
  const auto& places = place.wanted->levels.places;
  const auto found = places.find(ClassKey(NameInCell(place.TextIn(table, calculator_))));
  if (found != places.end()) {
    level = static_cast<double>(found->second);
    return absl::OkStatus();
  }
  has_unknown_category_ = true;
  if (matrix_->rules.drops_unknown_categories) return absl::OkStatus();
  return place.Refuse(
      table, calculator_,
      matrix_->rules.is_job
          ? BadInput("holds a value that the job's `categories` lacks; add it there")
          : BadInput("holds a value that the models have not learnt; correct it, or leave such "
                     "rows without a prediction with {}",
                     GiveFlag("--skip-unknown")));
}

std::vector<std::string> ExampleReader::ReadableFeatures(const Table& table) const {
  std::vector<std::string> names;
  for (const Feature& feature : features_) {
    const ColumnPlace place = feature.place;
    if (place.wanted->step || place.wanted->holds_words ||
        LooksLikeQuantity(table.Cell(place.index)) || IsGap(table, place))
      names.push_back(place.NameIn(table));
  }
  return names;
}

}  // namespace netfed
