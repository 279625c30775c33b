
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>

#include "client/fit/draft/steps.h"
#include "client/fit/draft/values.h"
#include "common/design/model_matrix.h"
#include "common/disclosure/noise/first_release.h"
#include "common/io/table/number.h"
#include "common/io/table/words.h"
#include "common/model/family/family.h"
#include "common/platform/base/status.h"
#include "common/spec/column_keys.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

Notice NoteOfNumbers(const ColumnFacts& label) {
  return Say(
      "{} is predicted as a number{}{}", Quoted(label.name()),
      label.may_hold_counts ? Say("; if it counts events, add {}", SetKey("loss", "poisson")) : "",
      label.may_hold_codes
          ? Say("; if its few values are codes for classes, add {}", SetKey("loss", "softmax"))
          : "");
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
  draft.warnings.push_back(
      Say("the label {} has two values in all but {}; if {} {} no answer, add {}",
          Quoted(label.name), Count(rows, "row"), QuotedList(strays),
          strays.size() == 1 ? "means" : "mean", SetKey("missing_values", YamlList(strays))));
}

void WarnOfRareClasses(const ColumnProfile& label, JobDraft& draft) {
  constexpr int64_t kFewRows = 10;
  for (const std::string& name : draft.spec.classes()) {
    const int64_t rows = RowsOfClass(label, draft.spec, name);
    if (rows >= kFewRows) continue;
    draft.warnings.push_back(Say("the class {} has only {}, so its effects and scores say little",
                                 Quoted(name), Count(rows, "row")));
    return;
  }
}

double EntropyOf(const ColumnProfile& label, const v1::JobSpec& spec) {
  std::vector<int64_t> rows;
  for (const std::string& name : spec.classes()) rows.push_back(RowsOfClass(label, spec, name));
  const auto all_rows = static_cast<double>(std::reduce(rows.begin(), rows.end()));
  double entropy = 0;
  for (const auto count : rows) {
    const double share = static_cast<double>(count) / all_rows;
    entropy -= count == 0 ? 0 : share * std::log(share);
  }
  return entropy;
}

// The second of two classes is the one whose chance is predicted: a yes, or else the rarer.
absl::Status ListClasses(const ColumnFacts& label, v1::JobSpec& spec) {
  if (!label.has_all_values)
    return BadInput(
        "the label {} holds classes whose values you are not shown; {}{}", Quoted(label.name()),
        HowToName(label.name(), SetKey("classes", "[FIRST, SECOND]")),
        label.holds_numbers ? Say(", or predict it as a number with {}", SetKey("loss", "squared"))
                            : "");
  if (!label.own_spellings_at.empty())
    return BadInput(
        "the label {} has classes at {} that no other site has; ask the owners to write them "
        "alike, or list them all with {}",
        Quoted(label.name()), SitesText(label.own_spellings_at), SetKey("classes"));
  if (label.seen.values.size() > kMostLevels)
    return BadInput(
        "the label {} has over {} different values, which are too many to be classes; check "
        "{}, or list the classes with {}",
        Quoted(label.name()), kMostLevels, GiveFlag("--label"), SetKey("classes"));
  for (std::string& name : LevelsInOrder(label.seen)) spec.add_classes(std::move(name));
  return absl::OkStatus();
}

absl::Status DraftClasses(const ColumnFacts& label, const DataFacts& data, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  const bool has_one_score = !FamilyOf(spec)->traits.has_score_per_class;
  if (spec.classes().empty() && label.is_usual_pair && has_one_score) {
    draft.notes.push_back(Say("{} has two classes, so the chance of {} is predicted",
                              Quoted(label.name()), label.holds_numbers ? "1" : "a yes"));
    return absl::OkStatus();
  }
  if (spec.classes().empty()) RETURN_IF_ERROR(ListClasses(label, spec));
  if (data.is_at_hand) WarnOfRareClasses(label.seen, draft);
  if (data.is_at_hand && spec.weights().empty()) draft.label_entropy = EntropyOf(label.seen, spec);
  const std::vector classes(spec.classes().begin(), spec.classes().end());
  const auto counted = [&](const std::string& name) {
    return Quoted(name) +
           (data.is_at_hand ? " (" + Count(RowsOfClass(label.seen, spec, name), "row") + ")" : "");
  };
  draft.notes.push_back(
      classes.size() == 2 && has_one_score
          ? Say("{} has two classes, so the chance of {} rather than {} is predicted",
                Quoted(label.name()), counted(classes[1]), counted(classes[0]))
          : Say("{} has {} classes: {}", Quoted(label.name()), classes.size(),
                QuotedList(classes, 10)));
  return absl::OkStatus();
}

// The values of a usual pair are known even if no site publishes them.
std::vector<std::string> ValuesOfEvent(const ColumnFacts& event) {
  if (event.has_all_values) return ValuesInOrder(event.seen);
  if (!event.is_usual_pair) return {};
  if (event.holds_numbers) return {"0", "1"};
  return {"0", "1", "false", "no", "true", "yes"};
}

// Says which of the event's values mean censored, where its name or its words tell and the draft
// does not.
void DraftEvent(const ColumnFacts& event, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (!spec.classes().empty() || event.seen.values.size() > kMostLevels) return;
  const bool is_reversed = NamesCensoring(event.name());
  std::array<std::vector<std::string>, 2> sides;  // The censored values, and those of the event.
  for (const std::string& value : ValuesOfEvent(event)) {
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
  draft.notes.push_back(
      Say("{}in {} the event is {}, and rows with {} are censored; if not, list the censored value "
          "first in {}",
          is_reversed ? "going by the column's name, " : "", Quoted(event.name()),
          QuotedList(sides[1]), QuotedList(sides[0]), SetKey("classes")));
}

v1::Loss LossOf(const v1::JobSpec& spec, const ColumnFacts& label) {
  const bool has_two_values = label.has_two_values_at_most && label.seen.values.size() <= 2;
  if (!spec.event().empty()) return v1::LOSS_COX;
  if (!spec.exposure().empty()) return v1::LOSS_POISSON;
  if (!spec.trials().empty() ||
      (spec.classes().empty() ? has_two_values : spec.classes_size() == 2))
    return v1::LOSS_LOGISTIC;
  return label.holds_numbers && spec.classes().empty() ? v1::LOSS_SQUARED : v1::LOSS_SOFTMAX;
}

absl::Status ValidateLabelColumn(const ColumnFacts& label, const v1::JobSpec& spec) {
  const size_t values = label.seen.values.size();
  if (label.has_all_values && values == 0)
    return BadInput("the label {} is empty in every row, so there is nothing to learn; check {}",
                    Quoted(label.name()), GiveFlag("--label"));
  if (label.has_all_values && values == 1 && spec.trials().empty() && spec.exposure().empty() &&
      spec.event().empty())
    return BadInput(
        "the label {} has one class or value in every row, so there is nothing to learn; check {}",
        Quoted(label.name()), GiveFlag("--label"));
  if (!spec.classes().empty() && spec.event().empty()) return absl::OkStatus();
  if (!label.mixed_at.empty())
    return BadInput(
        "the label {} has text among its numbers at {}, whose owner can find it with `netfed owner "
        "describe`; if it means a missing value, give it with {}",
        Quoted(label.name()), SitesText(label.mixed_at), SetKey("missing_values"));
  if (FamilyOf(spec)->has_classes()) return absl::OkStatus();
  return RefuseStrayText(label.seen,
                         Say("take its values as classes with {}", SetKey("loss", "softmax")));
}

}  // namespace

bool NamesLoss(const v1::JobSpec& keys) { return keys.loss() != v1::LOSS_UNSPECIFIED; }

absl::Status DraftLoss(const DataFacts& data, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  ASSIGN_OR_RETURN(const ColumnFacts* label, data.Require(spec.label()));
  RETURN_IF_ERROR(ValidateLabelColumn(*label, spec));
  if (const ColumnFacts* event = data.Find(spec.event())) DraftEvent(*event, draft);
  const bool lists_classes = !spec.classes().empty();
  const bool is_told = NamesLoss(spec);
  if (!is_told) spec.set_loss(LossOf(spec, *label));
  const Plan plan = PlanOf(spec);
  const Family::Traits& family = plan.family->traits;
  if (!is_told && data.is_at_hand && (family.is_quadratic || family.has_score_per_class))
    WarnOfStrayValues(label->seen, draft);
  if (plan.matrix.has_classes()) {
    RETURN_IF_ERROR(DraftClasses(*label, data, draft));
  } else {
    WarnOfOtherCoding(*label, draft);
    if (!is_told && family.is_quadratic) draft.notes.push_back(NoteOfNumbers(*label));
  }
  if (!lists_classes && !label->is_usual_pair && spec.event().empty() && !plan.family->has_counts())
    WarnOfOtherSpelling(*label, data, draft);
  return absl::OkStatus();
}

absl::Status DraftLossFromKeys(JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (NamesLoss(spec)) return absl::OkStatus();
  if (spec.classes().empty() && FindRange(spec, spec.label()) == nullptr) {
    return BadInput(
        "the sites do not tell what the label {} holds; for 0 and 1 add {}, for "
        "two other classes name them with {}, and for a number give its bounds with {}",
        Quoted(spec.label()), SetKey("loss", "logistic"), SetKey("classes", "[FIRST, SECOND]"),
        SetKey("ranges", fmt::format("{{{}: [LOW, HIGH]}}", Quoted(spec.label()))));
  }
  spec.set_loss(spec.classes().empty() ? v1::LOSS_SQUARED : v1::LOSS_LOGISTIC);
  return absl::OkStatus();
}

}  // namespace netfed
