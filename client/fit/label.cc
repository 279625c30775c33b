#include "client/fit/label.h"

#include <algorithm>
#include <array>
#include <functional>

#include "client/fit/values.h"
#include "client/fit/wording.h"
#include "common/base/status.h"
#include "common/data/selection.h"
#include "common/job/spec.h"
#include "common/model/loss/row_loss.h"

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
    if (RowsOf(label, name) >= kFewRows) continue;
    draft.warnings.push_back(
        fmt::format("the class {} has only {}, so its effects and scores say little", Quoted(name),
                    Count(RowsOf(label, name), "row")));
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
  draft.notes.push_back(
      classes.size() == 2 && spec.loss() != v1::LOSS_SOFTMAX
          ? fmt::format(
                "{} has two classes, so the chance of {} ({}) rather than {} ({}) is predicted",
                Quoted(label.name), Quoted(classes[1]), Count(RowsOf(label, classes[1]), "row"),
                Quoted(classes[0]), Count(RowsOf(label, classes[0]), "row"))
          : fmt::format("{} has {} classes: {}", Quoted(label.name), classes.size(),
                        QuotedList(classes, 10)));
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> ClassesOf(const ColumnProfile& label) {
  constexpr std::array<std::string_view, 8> kYes = {"yes",      "y",   "true",    "t",
                                                    "positive", "pos", "present", "case"};
  std::vector<std::string> classes = ValuesInOrder(label);
  if (classes.size() == 2 && std::ranges::count(kYes, ClassKey(classes[0])) > 0)
    std::swap(classes[0], classes[1]);
  return classes;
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
  if (spec.classes().empty() && (!is_told || LabelKindOf(spec) != LabelKind::kClass))
    RETURN_IF_ERROR(RefuseStrayText(label, "take its values as classes with --set loss=softmax"));
  if (!is_told) {
    spec.set_loss(LossOf(spec, label.holds_numbers(), label.values.size() == 2));
    if (spec.loss() == v1::LOSS_SQUARED || spec.loss() == v1::LOSS_SOFTMAX)
      WarnOfStrayValues(label, draft);
  }
  if (SelectionOf(spec).HoldsClasses(ColumnRole::kLabel)) return DraftClasses(label, draft);
  if (!is_told && spec.loss() == v1::LOSS_SQUARED) draft.notes.push_back(NoteOfNumbers(label));
  return absl::OkStatus();
}

}  // namespace netfed
