#include "common/design/reading/calculator.h"

#include <absl/strings/match.h>

#include <algorithm>

#include "common/design/expression/dates.h"
#include "common/design/reading/value_labels.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr Calculator::Value kMissingValue{.number = NAN};

absl::Status RefuseCellOfStep(const Table& table, size_t column, const absl::Status& problem) {
  return WithPrivateDetail(table.CellError(column, problem),
                           "the cell holds " + Quoted(ToUtf8(table.Cell(column))));
}

absl::StatusOr<double> ReadDate(const Step& step, const Table& table, size_t column) {
  const std::string_view cell = table.Cell(column);
  if (const std::optional<double> days = DaysOf(cell, step.date_format)) return *days;
  if (!step.date_format.empty())
    return RefuseCellOfStep(table, column,
                            BadInput("is no date in the format {}; correct the cell or the format",
                                     Quoted(step.date_format)));
  return RefuseCellOfStep(
      table, column,
      BadInput("{}; give its format, as in as.Date({}, \"%d/%m/%Y\"){}",
               IsDateInDoubt(cell) ? "is a date that leaves the day, the month or the century open"
                                   : "is no date such as 2020-12-31",
               Printable(Deparse({.kind = Syntax::Kind::kName, .text = step.column})),
               step.type == Step::Type::kDateOrNumber
                   ? ", in a new column of `derive`, and name that column as the `time`"
                   : ""));
}

absl::StatusOr<double> ReadNumber(const Step& step, Table& table, size_t column) {
  absl::StatusOr<double> number = table.Number(column);
  if (number.ok()) return number;
  const std::string_view cell = table.Cell(column);
  if (const std::optional<double> truth = TruthIn(cell)) return *truth;
  if (step.type == Step::Type::kTruth && (IsWord(Word::kYes, cell) || IsWord(Word::kNo, cell)))
    return IsWord(Word::kYes, cell) ? 1 : 0;
  if (!DaysOf(cell) && !IsDateInDoubt(cell))
    return Reworded(number.status(), fmt::format("{}; it is read as a number for {}",
                                                 PublicMessage(number.status()), step.place));
  if (step.type == Step::Type::kDateOrNumber) return ReadDate(step, table, column);
  return RefuseCellOfStep(table, column,
                          BadInput("holds a date, but is used as a number; put it in as.Date()"));
}

}  // namespace

std::optional<double> TruthIn(std::string_view cell) {
  if (cell.size() != 4 && cell.size() != 5) return std::nullopt;
  const absl::string_view text(cell.data(), cell.size());
  if (absl::EqualsIgnoreCase(text, "true")) return 1;
  return absl::EqualsIgnoreCase(text, "false") ? std::optional(0.0) : std::nullopt;
}

absl::StatusOr<size_t> RequireColumn(const Table& table, const std::string& name,
                                     const std::string& place, const Recipe& recipe) {
  absl::StatusOr<size_t> column = table.Require(name);
  if (column.ok()) return column;
  std::vector<std::string> derived(recipe.derived.size());
  std::ranges::transform(recipe.derived, derived.begin(), &Recipe::Named::name);
  if (const std::optional<std::string> meant = NearMiss(name, derived); meant && !table.Find(name))
    column = BadInput("{} has no column {}; {}", table.name(), Quoted(name),
                      FoldedName(*meant) == FoldedName(name)
                          ? "`derive` must make it before it is used"
                          : fmt::format("did you mean the derived {}?", Quoted(*meant)));
  return place.empty() ? column.status() : At(place, column.status());
}

absl::StatusOr<Calculator> Calculator::Bind(const Table& table, const ModelMatrix& matrix,
                                            std::span<const uint32_t> results) {
  Calculator calculator;
  const Recipe& recipe = *(calculator.recipe_ = &matrix.recipe());
  calculator.missing_ = MissingValues(matrix.rules.missing_values);
  calculator.values_.resize(recipe.program.size());
  calculator.slots_.resize(recipe.program.size());
  std::vector<bool> marks;
  for (const Recipe::Named& condition : recipe.conditions)
    calculator.stages_.push_back(StepsFor(recipe.program, {&condition.step, 1}, marks));
  calculator.stages_.push_back(StepsFor(recipe.program, results, marks));
  for (size_t place = 0; place < recipe.program.size(); ++place) {
    const Step& step = recipe.program[place];
    Slot& slot = calculator.slots_[place];
    if (!marks[place]) continue;
    if (step.action == Step::Action::kConstant)
      calculator.values_[place] =
          step.phrases.empty() ? Value{step.numbers[0]} : Value{.phrase = step.phrases.data()};
    slot.seen.resize(step.phrases.size());
    if (step.action != Step::Action::kRead) continue;
    const absl::StatusOr<size_t> column = RequireColumn(table, step.column, step.place, recipe);
    if (!column.ok() && step.type == Step::Type::kCell)
      return Reworded(column.status(),
                      PublicMessage(column.status()) + "; a text belongs in quotes");
    RETURN_IF_ERROR(column.status());
    slot.column = *column;
    if (matrix.IsCategory(step.column))
      slot.levels = &matrix.categories().at(FoldedName(step.column));
  }
  for (std::vector<uint32_t>& stage : calculator.stages_)
    std::erase_if(stage, [&](uint32_t place) {
      return recipe.program[place].action == Step::Action::kConstant;
    });
  return calculator;
}

absl::StatusOr<bool> Calculator::Compute(NodeTable& rows, Census* census) {
  size_t met = 0;
  for (const Recipe::Named& condition : recipe_->conditions) {
    RETURN_IF_ERROR(Run(stages_[met], rows));
    const Value& value = values_[condition.step];
    if (value.is_not_finite && census != nullptr) census->AddNotFinite(condition.step);
    if (value.is_missing() || value.number == 0) break;
    ++met;
  }
  if (census != nullptr) census->AddRow(met);
  if (met < recipe_->conditions.size()) return false;
  RETURN_IF_ERROR(Run(stages_.back(), rows));
  return true;
}

std::string_view Calculator::TextOf(uint32_t step) {
  const Value& value = values_[step];
  if (value.is_missing()) return "";
  if (value.phrase != nullptr) return value.phrase->text;
  if (value.number == 0 || value.number == 1) return value.number == 0 ? "0" : "1";
  return text_ = fmt::format("{}", value.number);
}

void Calculator::TellOfPhrases(Census& census) const {
  for (uint32_t step = 0; step < slots_.size(); ++step) census.AddPhrases(step, slots_[step].seen);
}

absl::Status Calculator::Run(std::span<const uint32_t> steps, NodeTable& rows) {
  for (const uint32_t place : steps) {
    const Step& step = recipe_->program[place];
    if (step.action == Step::Action::kRead) {
      RETURN_IF_ERROR(Read(place, rows.table()));
    } else if (step.action == Step::Action::kNode) {
      Phrase& phrase = slots_[place].phrase;
      if (phrase.text != rows.node()) phrase = Phrase::Of(rows.node());
      values_[place] = {.phrase = &phrase};
    } else {
      Value& value = values_[place] = Work(place);
      if (std::isfinite(value.number)) continue;
      const auto is_missing = [&](uint32_t earlier) { return values_[earlier].is_missing(); };
      const auto is_not_finite = [&](uint32_t earlier) { return values_[earlier].is_not_finite; };
      // A choice passes on the reason of what it has chosen, and a cut has none of its own.
      if (!value.is_missing() || step.function != nullptr)
        value.is_not_finite = std::ranges::none_of(step.arguments, is_missing);
      if (step.action != Step::Action::kChoose)
        value.is_not_finite =
            value.is_not_finite || std::ranges::any_of(step.arguments, is_not_finite);
      value.number = NAN;
    }
  }
  return absl::OkStatus();
}

absl::Status Calculator::Read(uint32_t place, Table& table) {
  const Step& step = recipe_->program[place];
  const size_t column = slots_[place].column;
  const std::string_view cell = table.Cell(column);
  if (step.is_text()) {
    ReadText(place, cell);
  } else if (missing_.AmongNumbers(cell)) {
    values_[place] = kMissingValue;
  } else {
    ASSIGN_OR_RETURN(const double number, step.type == Step::Type::kDate
                                              ? ReadDate(step, table, column)
                                              : ReadNumber(step, table, column));
    values_[place] = {number};
  }
  return absl::OkStatus();
}

void Calculator::ReadText(uint32_t place, std::string_view cell) {
  Slot& slot = slots_[place];
  const bool is_any = recipe_->program[place].type == Step::Type::kCell;
  slot.phrase = Phrase::Of(NameInCell(cell));
  values_[place] = {.phrase = &slot.phrase};
  if (slot.levels != nullptr) {
    // A listed value such as NA, for North America, is not a missing one.
    const auto level = slot.levels->places.find(ClassKey(slot.phrase.text));
    if (level != slot.levels->places.end()) {
      slot.phrase.text = slot.levels->values[level->second];
      slot.phrase.key = FoldedName(slot.phrase.text);
      return;
    }
  }
  if (is_any && slot.levels == nullptr ? missing_.AmongNumbers(cell) : missing_.AmongWords(cell))
    values_[place] = kMissingValue;
}

Calculator::Value Calculator::Work(uint32_t place) {
  const Step& step = recipe_->program[place];
  const Value& first = values_[step.arguments.front()];
  const Value& last = values_[step.arguments.back()];
  const bool lacks_one = first.is_missing() || last.is_missing();
  switch (step.action) {
    case Step::Action::kApply:
      return {lacks_one ? NAN : step.function(first.number, last.number)};
    case Step::Action::kCombine:
      return {step.function(first.number, last.number)};
    case Step::Action::kChoose:
      return first.is_missing() ? first : values_[step.arguments[first.number != 0 ? 1 : 2]];
    case Step::Action::kIsMissing:
      return {lacks_one ? 1.0 : 0.0};
    case Step::Action::kIsAmong:
      return {lacks_one ? step.if_missing : IsAmong(place, first)};
    case Step::Action::kBeginsWith:
      return {lacks_one ? NAN : IsAmong(place, first)};
    case Step::Action::kAreSame:
      if (lacks_one) return kMissingValue;
      return {ClassKey(first.phrase->text) == ClassKey(last.phrase->text) ? 1.0 : 0.0};
    case Step::Action::kCut: {
      const size_t above =
          std::ranges::lower_bound(step.numbers, first.number) - step.numbers.begin();
      if (lacks_one || above == 0 || above == step.numbers.size()) return kMissingValue;
      return {static_cast<double>(above), step.is_text() ? &step.phrases[above - 1] : nullptr};
    }
    case Step::Action::kGroup:
      return {GroupOf(step)};
    case Step::Action::kConstant:
    case Step::Action::kRead:
    case Step::Action::kNode:
      break;
  }
  return values_[place];
}

double Calculator::IsAmong(uint32_t place, const Value& value) {
  const Step& step = recipe_->program[place];
  if (value.phrase == nullptr)
    return std::ranges::binary_search(step.numbers, value.number) ? 1 : 0;
  double is_among = 0;
  for (size_t i = 0; i < step.phrases.size(); ++i) {
    const Phrase& wanted = step.phrases[i];
    if (step.action == Step::Action::kIsAmong ? !value.phrase->Equals(wanted)
                                              : !value.phrase->key.starts_with(wanted.key))
      continue;
    slots_[place].seen[i] = true;
    is_among = 1;
  }
  return is_among;
}

// It has 53 bits of a hash, which a double holds exactly.
double Calculator::GroupOf(const Step& step) {
  GroupNumber group;
  for (const uint32_t part : step.arguments) {
    if (values_[part].is_missing()) return NAN;
    group.Add(TextOf(part));
  }
  return group.Take();
}

absl::Status ForEachSelected(const Dataset& dataset, const Selection& selection) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(NodeTable rows, NodeTable::Open(dataset, file));
    if (rows.awaits_rows()) continue;
    ReadForExpressions(selection.matrix, rows.table());
    ASSIGN_OR_RETURN(Calculator calculator,
                     Calculator::Bind(rows.table(), selection.matrix, selection.results));
    if (selection.on_table) selection.on_table(rows.table());
    while (true) {
      ASSIGN_OR_RETURN(const bool found, rows.Next());
      if (!found) break;
      ASSIGN_OR_RETURN(const bool is_selected, calculator.Compute(rows, selection.census));
      if (is_selected) selection.visit(rows, calculator);
    }
    if (selection.census != nullptr) calculator.TellOfPhrases(*selection.census);
  }
  return absl::OkStatus();
}

}  // namespace netfed
