#include "client/fit/draft/label.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>

#include "client/fit/draft/values.h"
#include "client/fit/draft/wording.h"
#include "common/design/model_matrix.h"
#include "common/io/table/number.h"
#include "common/io/table/words.h"
#include "common/model/family/family.h"
#include "common/platform/base/status.h"
#include "common/spec/column_keys.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

std::string NoteOfNumbers(const ColumnProfile& label) {
  const std::vector<std::string> values = ValuesInOrder(label);
  std::string note = fmt::format("{} is predicted as a number", Quoted(label.name));
  if (label.has_fractions) return note;
  if (!values.front().starts_with('-')) note += "; if it counts events, add --set loss=poisson";
  if (MayHoldCodes(label))
    note += "; if its few values are codes for classes, add --set loss=softmax";
  return note;
}

int64_t RowsOf(const ColumnProfile& label, const std::string& value) {
  const auto found = label.values.find(ClassKey(value));
  return found == label.values.end() ? 0 : found->second.rows;
}

// Under all of its spellings.
int64_t RowsOfClass(const ColumnProfile& label, const v1::JobSpec& spec, const std::string& name) {
  std::set<std::string> keys = {ClassKey(name)};
  for (const v1::Spelling& spelling : spec.class_spellings()) {
    if (ClassKey(spelling.value()) == ClassKey(name)) keys.insert(ClassKey(spelling.text()));
  }
  int64_t rows = 0;
  for (const std::string& key : keys) rows += RowsOf(label, key);
  return rows;
}

// A few cells such as 9 or "unknown" turn two classes into numbers, or into three.
void WarnOfStrayValues(const ColumnProfile& label, JobDraft& draft) {
  std::vector<std::string> values = ValuesInOrder(label);
  if (values.size() < 3 || label.values.size() > kMostLevels) return;
  std::ranges::stable_sort(values, std::greater(),
                           [&](const std::string& value) { return RowsOf(label, value); });
  const std::span strays = std::span(values).subspan(2);
  int64_t rows = 0;
  for (const std::string& value : strays) rows += RowsOf(label, value);
  if (10 * rows > RowsOf(label, values[1])) return;
  draft.warnings.push_back(fmt::format(
      "the label {} has two values in all but {}; if {} {} no answer, add {}", Quoted(label.name),
      Count(rows, "row"), QuotedList(strays), strays.size() == 1 ? "means" : "mean",
      SetFlag("missing_values", YamlList(strays))));
}

void WarnOfRareClasses(const ColumnProfile& label, JobDraft& draft) {
  constexpr int64_t kFewRows = 10;
  for (const std::string& name : draft.spec.classes()) {
    const int64_t rows = RowsOfClass(label, draft.spec, name);
    if (rows >= kFewRows) continue;
    draft.warnings.push_back(
        fmt::format("the class {} has only {}, so its effects and scores say little", Quoted(name),
                    Count(rows, "row")));
    return;
  }
}

absl::Status DraftClasses(const ColumnProfile& label, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (spec.classes().empty()) {
    if (label.values.size() > kMostLevels) {
      return BadInput(
          "the label {} has over {} different values, which are too many to be classes; check "
          "--label, or list the classes with --set",
          Quoted(label.name), kMostLevels);
    }
    for (std::string& name : ClassesOf(label)) spec.add_classes(std::move(name));
  }
  WarnOfRareClasses(label, draft);
  const std::vector classes(spec.classes().begin(), spec.classes().end());
  std::vector<int64_t> rows;
  rows.reserve(classes.size());
  for (const std::string& name : classes) rows.push_back(RowsOfClass(label, spec, name));
  const auto all_rows = static_cast<double>(std::reduce(rows.begin(), rows.end()));
  double entropy = 0;
  for (const auto count : rows) {
    const double share = static_cast<double>(count) / all_rows;
    entropy -= count == 0 ? 0 : share * std::log(share);
  }
  if (spec.weights().empty()) draft.label_entropy = entropy;
  draft.notes.push_back(
      classes.size() == 2 && spec.loss() != v1::LOSS_SOFTMAX
          ? fmt::format(
                "{} has two classes, so the chance of {} ({}) rather than {} ({}) is predicted",
                Quoted(label.name), Quoted(classes[1]), Count(rows[1], "row"), Quoted(classes[0]),
                Count(rows[0], "row"))
          : fmt::format("{} has {} classes: {}", Quoted(label.name), classes.size(),
                        QuotedList(classes, 10)));
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> ClassesOf(const ColumnProfile& label) {
  std::vector<std::string> classes = ValuesInOrder(label);
  if (classes.size() == 2 && AreYesAndNo(classes[0], classes[1])) std::swap(classes[0], classes[1]);
  return classes;
}

void DraftEvent(const ColumnProfile& event, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (!spec.classes().empty() || event.values.size() > kMostLevels) return;
  const bool is_reversed = NamesCensoring(event.name);
  std::array<std::vector<std::string>, 2> sides;  // The censored values, and those of the event.
  for (const std::string& value : ValuesInOrder(event)) {
    const std::optional<double> code = ParsePlainNumber(value);
    if (SaysEvent(value) || (is_reversed && (code == 0 || IsWord(Word::kNo, value)))) {
      sides[1].push_back(value);
    } else if (SaysCensored(value) || (is_reversed && (code > 0 || IsWord(Word::kYes, value)))) {
      sides[0].push_back(value);
    } else {
      return;
    }
  }
  if (sides[0].empty() || sides[1].empty()) return;
  for (const std::vector<std::string>& side : sides) {
    spec.add_classes(side[0]);
    for (const std::string& text : std::span(side).subspan(1)) {
      v1::Spelling& spelling = *spec.add_class_spellings();
      spelling.set_text(text);
      spelling.set_value(side[0]);
    }
  }
  draft.notes.push_back(fmt::format(
      "{}in {} the event is {}, and rows with {} are censored; if not, list the censored value "
      "first in --set classes=...",
      is_reversed ? "going by the column's name, " : "", Quoted(event.name), QuotedList(sides[1]),
      QuotedList(sides[0])));
}

v1::Loss LossOf(const v1::JobSpec& spec, bool holds_numbers, bool has_two_values) {
  if (!spec.event().empty()) return v1::LOSS_COX;
  if (!spec.exposure().empty()) return v1::LOSS_POISSON;
  if (!spec.trials().empty() ||
      (spec.classes().empty() ? has_two_values : spec.classes_size() == 2))
    return v1::LOSS_LOGISTIC;
  return holds_numbers && spec.classes().empty() ? v1::LOSS_SQUARED : v1::LOSS_SOFTMAX;
}

absl::Status DraftLoss(const ColumnProfile& label, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (label.values.empty())
    return BadInput(
        "the label {} is empty in every row, so there is nothing to learn; check --label",
        Quoted(label.name));
  if (label.values.size() == 1 && spec.trials().empty() && spec.exposure().empty() &&
      spec.event().empty())
    return BadInput(
        "the label {} has one class or value in every row, so there is nothing to learn; check "
        "--label",
        Quoted(label.name));
  const bool is_told = spec.loss() != v1::LOSS_UNSPECIFIED;
  if ((spec.classes().empty() || !spec.event().empty()) &&
      (!is_told || !FamilyOf(spec)->has_classes()))
    RETURN_IF_ERROR(RefuseStrayText(label, "take its values as classes with --set loss=softmax"));
  if (!is_told) {
    spec.set_loss(LossOf(spec, label.holds_numbers(), label.values.size() == 2));
    if (spec.loss() == v1::LOSS_SQUARED || spec.loss() == v1::LOSS_SOFTMAX)
      WarnOfStrayValues(label, draft);
  }
  if (PlanOf(spec).matrix.has_classes()) return DraftClasses(label, draft);
  if (!is_told && spec.loss() == v1::LOSS_SQUARED) draft.notes.push_back(NoteOfNumbers(label));
  return absl::OkStatus();
}

}  // namespace netfed
