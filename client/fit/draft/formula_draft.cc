#include <algorithm>

#include "client/fit/draft/steps.h"
#include "client/fit/draft/values.h"
#include "common/model/family/family.h"

namespace netfed {
namespace {

// All that is known of a computed column where the rows are not at hand.
ColumnFacts FactsOfStep(const std::string& name, const Step& step) {
  ColumnFacts facts{.seen = {.name = name},
                    .has_all_values = !step.values.empty(),
                    .holds_numbers = !step.is_text(),
                    .has_two_values_at_most = !step.values.empty() && step.values.size() <= 2,
                    .is_usual_pair = step.type == Step::Type::kTruth};
  for (const std::string& value : step.values) {
    facts.seen.values[ClassKey(value)] = {.text = value, .rows = 1};
    ++(step.is_text() ? facts.seen.words : facts.seen.numbers);
  }
  return facts;
}

bool HasJust(const ColumnFacts& column, std::initializer_list<std::string_view> keys) {
  return std::ranges::equal(column.seen.values, keys, {},
                            [](const auto& value) { return std::string_view(value.first); });
}

// The formula, or `categories`, has given them.
bool HasGivenLevels(const ModelMatrix& view, const ModelMatrix::Column& column) {
  return !column.levels.values.empty() &&
         (view.IsCategory(column.name) || !column.step ||
          column.levels.values != view.recipe().program[*column.step].values);
}

absl::Status DraftCategory(ColumnFacts column, const DataFacts& data, JobDraft& draft) {
  if (column.is_usual_pair && column.holds_numbers) {
    for (const char* value : {"0", "1"}) column.seen.values[value] = {.text = value, .rows = 1};
    column.seen.numbers = 2;
    column.has_all_values = true;
  }
  if (column.has_all_values && column.seen.values.size() < 2)
    return BadInput(
        "{} has fewer than two values in the job's rows; take it out{}", Quoted(column.name()),
        draft.spec.formula().empty() ? ", or list two in `categories`" : " of the formula");
  if (column.holds_numbers && !column.has_all_values)
    return BadInput(
        "{} has values that you are not shown; {}", Quoted(column.name()),
        HowToName(column.name(),
                  SetKey("categories", fmt::format("{{{}: [1, 2, 3]}}", Quoted(column.name())))));
  if (column.holds_dates)
    return BadInput("{} holds dates; put it in as.Date(), which counts days",
                    Quoted(column.name()));
  // With all values at hand, the user may have any column as a category.
  if (const Notice reason = ReasonItCannotBeRead(column); !reason.text.empty() && !data.is_at_hand)
    return BadInput("the feature {} {}", Quoted(column.name()), reason);
  AddCategory(column, draft);
  WarnOfOtherSpelling(column, data, draft);
  return absl::OkStatus();
}

}  // namespace

void NameColumnsOfFormula(v1::JobSpec& keys) {
  if (keys.formula().empty() && !keys.has_survival()) return;
  const ModelMatrix view = ViewOf(keys);
  keys.set_label(view.label());
  keys.set_event(view.NameOf(ColumnRole::kEvent));
  keys.set_trials(view.NameOf(ColumnRole::kTrials));
  if (keys.name().empty()) keys.set_name(keys.event().empty() ? keys.label() : keys.event());
}

void AddComputedColumns(const ModelMatrix& view, DataFacts& data) {
  std::vector<std::string> names;
  for (const Recipe::Named& derived : view.recipe().derived) names.push_back(derived.name);
  for (const ModelMatrix::Column& column : view.columns()) names.push_back(column.name);
  for (const std::string& name : names) {
    const std::optional<uint32_t> place = view.StepOf(name);
    if (!place) continue;
    const Step& step = view.recipe().program[*place];
    const auto is_it = [&](const ColumnFacts& column) {
      return FoldedName(column.name()) == FoldedName(name);
    };
    if (!data.is_at_hand) {
      std::erase_if(data.columns, is_it);
      data.columns.push_back(FactsOfStep(name, step));
    }
    const auto column = std::ranges::find_if(data.columns, is_it);
    if (column != data.columns.end()) column->order = step.values;
  }
}

void DraftLossOfFormula(const DataFacts& data, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (spec.formula().empty() && !spec.has_survival()) return;
  const ColumnFacts* event = data.Find(spec.event());
  if (event != nullptr && spec.classes().empty() &&
      (HasJust(*event, {"1", "2"}) || HasJust(*event, {"2"}))) {
    spec.add_classes("1");
    spec.add_classes("2");
    draft.notes.push_back(
        Say("as in R, the event is 2 in {}, and rows with 1 are censored", Quoted(spec.event())));
  }
  const ColumnFacts* label = data.Find(spec.label());
  if (NamesLoss(spec) || event != nullptr || !spec.trials().empty() || label == nullptr ||
      !label->may_hold_counts || label->has_two_values_at_most ||
      !ViewOf(spec).NameOf(ColumnRole::kOffset).starts_with("log("))
    return;
  for (const auto& [loss, family] : AllFamilies()) {
    if (family->has_counts()) spec.set_loss(loss);
  }
  draft.notes.push_back(Say("{} is taken as a count, as the offset is a logarithm; if not, add {}",
                            Quoted(spec.label()), SetKey("loss", "squared")));
}

absl::Status DraftStrata(const DataFacts& data, JobDraft& draft) {
  const ModelMatrix view = ViewOf(draft.spec);
  const std::vector<Notice> notes = draft.notes;
  for (const std::string& name : view.recipe().strata) {
    if (draft.spec.risk_at().empty() || view.IsCategory(name) || data.Find(name) == nullptr)
      continue;
    RETURN_IF_ERROR(DraftCategory(*data.Find(name), data, draft));
  }
  draft.notes = notes;
  return absl::OkStatus();
}

absl::Status DraftLevels(const DataFacts& data, JobDraft& draft) {
  const ModelMatrix view = ViewOf(draft.spec);
  RETURN_IF_ERROR(view.recipe().fault);
  for (const ModelMatrix::Column& used : view.feature_columns()) {
    // The job itself will say more of a column that a table lacks.
    if (used.spline || HasGivenLevels(view, used) ||
        (data.is_at_hand && data.Find(used.name) == nullptr))
      continue;
    ASSIGN_OR_RETURN(const ColumnFacts* column, data.Require(used.name));
    if (!used.holds_words) {
      RETURN_IF_ERROR(RefuseStrayText(
          column->seen, IsTabulation(draft.spec) ? "list its values in `categories`"
                                                 : fmt::format("make it a category with factor({})",
                                                               Printable(used.name))));
      WarnOfOtherCoding(*column, draft);
      if (column->holds_numbers || HasJust(*column, {"false", "true"})) continue;
    }
    RETURN_IF_ERROR(DraftCategory(*column, data, draft));
  }
  return absl::OkStatus();
}

}  // namespace netfed
