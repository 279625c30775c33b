#include "common/design/reading/response_reader.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/io/table/number.h"
#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Sums of weights stay exact up to here, and their products finite.
constexpr double kLargestWeight = 1e15;
// A weight below this counts as 0.
constexpr double kLeastWeight = 1e-100;
constexpr double kLargestLogRate = 100;
constexpr char kNotLearnt[] =
    "is none of the classes that the models were learnt with; write it as it was then";

bool IsWhole(double value) { return value == std::floor(value); }

absl::Status ValidateWeight(double weight, bool must_be_whole) {
  if (weight < 0) return BadInput("is negative, but counts rows or trials; correct the cell");
  if (weight > kLargestWeight)
    return BadInput("is beyond {:g}, the most that a row can count; correct the cell",
                    kLargestWeight);
  if (!must_be_whole || IsWhole(weight)) return absl::OkStatus();
  return BadInput(
      "is not a whole number, as trials and the weights of cox must be; round it, or for weights "
      "set `errors: robust`");
}

absl::Status ValidateLabel(double label, LabelKind kind, bool has_trials) {
  if (has_trials && (label < 0 || !IsWhole(label)))
    return BadInput(
        "is not a whole number from 0 up; with `trials`, the label must count the successes");
  if (label < 0 && kind == LabelKind::kCount)
    return BadInput("is negative, but the poisson loss is for counts; choose another loss");
  if (label < 0 && kind == LabelKind::kTime)
    return BadInput(
        "is negative, but the label of cox is a time since the start; correct the cell");
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ColumnPlace> ColumnPlace::Of(const Table& table, const ModelMatrix& matrix,
                                            const ModelMatrix::Column& wanted) {
  ASSIGN_OR_RETURN(
      const size_t index,
      wanted.step ? 0 : RequireColumn(table, wanted.name, wanted.place, matrix.recipe()));
  return ColumnPlace{&wanted, index};
}

absl::Status ColumnPlace::Error(const Table& table, const absl::Status& problem) const {
  if (!wanted->step) return table.CellError(index, problem);
  return Reworded(problem, fmt::format("{}: {} {}", table.Where(), Quoted(wanted->name),
                                       PublicMessage(problem)));
}

absl::Status ColumnPlace::Refuse(const Table& table, Calculator& calculator,
                                 const absl::Status& problem) const {
  return WithPrivateDetail(Error(table, problem), (wanted->step ? "it is " : "the cell holds ") +
                                                      Quoted(ToUtf8(TextIn(table, calculator))));
}

absl::StatusOr<ResponseReader> ResponseReader::Bind(const Table& table, const ModelMatrix& matrix) {
  ResponseReader reader;
  for (const auto& column : std::span(matrix.columns()).subspan(matrix.feature_columns().size())) {
    if (column.role == ColumnRole::kOrder) continue;
    ASSIGN_OR_RETURN(reader.columns_.emplace_back(), ColumnPlace::Of(table, matrix, column));
    if (column.holds_words) reader.classes_ = column.levels.places;
  }
  reader.needs_whole_weights_ = matrix.rules.needs_whole_weights;
  reader.reads_truths_ = matrix.rules.reads_truths;
  reader.label_kind_ = matrix.label_kind();
  reader.is_job_ = matrix.rules.is_job;
  reader.mixes_usual_classes_ = matrix.rules.mixes_usual_classes;
  reader.missing_ = MissingValues(matrix.rules.missing_values);
  reader.has_trials_ = matrix.Find(ColumnRole::kTrials) != nullptr;
  reader.label_may_be_text_ = !reader.has_trials_ && matrix.label_kind() != LabelKind::kTime;

  return reader;
}

absl::StatusOr<Response> ResponseReader::Read(Table& table, Calculator& calculator,
                                              std::vector<ColumnPlace>& gaps) {
  Response response;
  std::optional<double> trials;
  for (const ColumnPlace column : columns_) {
    if (IsGap(table, calculator, column)) {
      gaps.push_back(column);
      continue;
    }
    ASSIGN_OR_RETURN(const double value, ReadCell(table, calculator, column));
    switch (column.wanted->role) {
      case ColumnRole::kTrials:
        trials = value;
        [[fallthrough]];
      case ColumnRole::kWeight:
        response.weight *= value < kLeastWeight ? 0 : value;
        break;
      case ColumnRole::kOffset:
        response.offset = value;
        break;
      case ColumnRole::kExposure:
        response.offset += std::log(value);
        break;
      case ColumnRole::kEntry:
        response.entry = value;
        break;
      case ColumnRole::kStratum:
        response.stratum = value;
        break;
      case ColumnRole::kCluster:
        response.cluster = value;
        break;
      case ColumnRole::kEvent:
        response.event = value;
        break;
      case ColumnRole::kLabel:
        if (value > trials.value_or(value))
          return column.Refuse(
              table, calculator,
              BadInput("counts more successes than the row has trials; correct the "
                       "cell, or check `label` and `trials`"));
        response.label = value / std::max(trials.value_or(1), 1.0);
        break;
      case ColumnRole::kFeature:
      case ColumnRole::kOrder:
        break;
    }
  }
  return response;
}

// A listed value such as NA is not a missing one.
bool ResponseReader::IsGap(const Table& table, const Calculator& calculator,
                           ColumnPlace column) const {
  if (column.wanted->step) return calculator[*column.wanted->step].is_missing();
  const std::string_view cell = table.Cell(column.index);
  if (!column.wanted->holds_words) return missing_.AmongNumbers(cell);
  return missing_.AmongWords(cell) && !classes_.contains(ClassKey(cell));
}

absl::StatusOr<double> ResponseReader::ReadCell(Table& table, Calculator& calculator,
                                                ColumnPlace column) {
  const ColumnRole role = column.wanted->role;
  if (column.wanted->holds_words) {
    const absl::StatusOr<double> place =
        ReadClass(column.TextIn(table, calculator), role == ColumnRole::kEvent);
    return place.ok() ? place : column.Refuse(table, calculator, place.status());
  }
  const std::optional<uint32_t> step = column.wanted->step;
  const std::string_view cell = step ? "" : table.Cell(column.index);
  absl::StatusOr<double> number = step ? calculator[*step].number : table.Number(column.index);
  if (const auto truth = !number.ok() && reads_truths_ ? TruthIn(cell) : std::nullopt)
    number = *truth;
  const bool is_label = role == ColumnRole::kLabel;
  if (is_label)
    label_may_be_text_ = label_may_be_text_ && !number.ok() && !LooksLikeQuantity(cell) &&
                         !IsLimit(cell) && !IsInfinite(cell);
  if (!number.ok() && is_label && label_may_be_text_) {
    return column.Refuse(
        table, calculator,
        BadInput("is not a finite number; if it holds classes, set `loss: logistic` for two or "
                 "`loss: softmax` for more, and list them in `classes`"));
  }
  const absl::Status fault = number.ok() ? Validate(role, *number) : absl::OkStatus();
  return fault.ok() ? number : column.Refuse(table, calculator, fault);
}

absl::Status ResponseReader::Validate(ColumnRole role, double value) const {
  if (role == ColumnRole::kLabel) return ValidateLabel(value, label_kind_, has_trials_);
  if (role == ColumnRole::kWeight) return ValidateWeight(value, needs_whole_weights_);
  if (role == ColumnRole::kTrials) return ValidateWeight(value, /*must_be_whole=*/true);
  if (role == ColumnRole::kExposure && value <= 0)
    return BadInput(
        "is not above 0, as an exposure must be; correct the cell, or empty it to "
        "drop the row");
  if (role == ColumnRole::kOffset && label_kind_ == LabelKind::kCount &&
      std::abs(value) > kLargestLogRate)
    return BadInput(
        "is too large for an offset, which is added to the logarithm of the count; a "
        "time at risk belongs in `exposure`");
  return absl::OkStatus();
}

absl::StatusOr<double> ResponseReader::ReadClass(std::string_view cell, bool is_event) {
  const std::string key = ClassKey(NameInCell(cell));
  if (!classes_.empty()) {
    if (const auto found = classes_.find(key); found != classes_.end())
      return static_cast<double>(found->second);
    return is_job_ ? BadInput("is none of the job's `classes`; correct the cell or the list")
                   : BadInput(kNotLearnt);
  }
  if (key == "1" || key == "true" || key == "yes" || key == "checked") return 1;
  if (key == "0" || (key == "-1" && !is_event) || key == "false" || key == "no" ||
      key == "unchecked") {
    if (usual_negative_.empty()) usual_negative_ = key;
    // A column with -1, 0 and 1 has three classes.
    if (key == usual_negative_ || mixes_usual_classes_) return 0;
  }
  if (is_event && SaysEvent(key)) return 1;
  if (is_event && SaysCensored(key)) return 0;
  if (!is_job_) return BadInput(kNotLearnt);
  if (is_event) {
    return BadInput(
        "is neither 0 (censored) nor 1 (happened); name the event's two values in the job, the "
        "censored first, as in `classes: [1, 2]` for R's coding or `classes: [alive, dead]`, or "
        "several of each, as in `classes: {{censored: [1, 2, 3], event: [0]}}`");
  }
  return BadInput(
      "is not one of two classes 0/1, -1/1, false/true or no/yes; name the two in the job, as in "
      "`classes: [healthy, ill]`, or more with `loss: softmax`");
}

}  // namespace netfed
