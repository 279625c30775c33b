#include "common/spec/column_keys.h"

#include <map>
#include <string>

#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

absl::Status ValidateOneRoleEach(const v1::JobSpec& spec) {
  std::map<std::string, std::string> keys;  // By folded column name.
  for (const std::string& feature : spec.features()) keys[FoldedName(feature)] = "features";
  for (const v1::Category& category : spec.categories())
    keys[FoldedName(category.column())] = "categories";
  for (const auto& [key, column] : {std::pair("label", spec.label()),
                                    {"weights", spec.weights()},
                                    {"offset", spec.offset()},
                                    {"exposure", spec.exposure()},
                                    {"trials", spec.trials()},
                                    {"entry", spec.entry()},
                                    {"event", spec.event()}}) {
    const auto [other, is_new] = keys.emplace(FoldedName(column), key);
    if (is_new || column.empty()) continue;
    return BadInput("{} names the column {}, as `{}` does; a column has one role, so take one out",
                    key, Quoted(column), other->second);
  }
  return absl::OkStatus();
}

absl::Status ValidateSurvival(const v1::JobSpec& spec, const Family& family) {
  if (!family.Takes("event")) {
    if (spec.event().empty() && spec.entry().empty() && spec.strata().empty())
      return absl::OkStatus();
    return BadInput("{} is for `loss: cox`; set that, or take it out",
                    !spec.event().empty() ? "event" : (spec.entry().empty() ? "strata" : "entry"));
  }
  if (spec.event().empty()) {
    return BadInput(
        "loss cox needs the column that tells events from censored rows, as in `event: died`");
  }
  if (!spec.intercept()) return absl::OkStatus();
  return BadInput(
      "intercept makes no sense for cox, where each node has its own baseline hazard; take it out");
}

}  // namespace

absl::Status ValidateErrors(const v1::JobSpec& spec) {
  if (!spec.has_errors() || spec.has_multilevel()) return absl::OkStatus();
  return BadInput("errors is for multilevel, as no other method gives any; take it out");
}

bool NamesCensoring(const std::string& column) {
  if (FoldedName(column).find("cnsr") != std::string::npos) return true;
  return HasWord(Word::kNamesCensoring, column) && !HasWord(Word::kNegation, column) &&
         !HasWord(Word::kHappened, column);
}

bool NameEventFirst(const v1::JobSpec& spec) {
  if (spec.class_spellings().empty() || spec.event().empty() || spec.classes_size() != 2)
    return false;
  const std::string& first = spec.classes(0);
  const std::string& second = spec.classes(1);
  return (SaysCensored(second) && !SaysCensored(first)) ||
         (FoldedName(first) == "event" && !SaysEvent(second));
}

std::string WarnOfSwappedEvent(const v1::JobSpec& spec) {
  const std::string& event = spec.event();
  if (spec.classes_size() == 2) {
    if (event.empty() || !SaysCensored(spec.classes(1)) || SaysCensored(spec.classes(0))) return "";
    return fmt::format(
        "`classes` lists the censored value first, so in {} the job takes {} as the event, and {} "
        "as censored; unless that is meant, swap them",
        Quoted(event), Quoted(spec.classes(1)), Quoted(spec.classes(0)));
  }
  if (!HasWord(Word::kNamesCensoring, event) && !HasPart(Word::kMayNameCensoring, event) &&
      FoldedName(event) != "survival")
    return "";
  return fmt::format(
      "the job takes 1 or yes in {} as the event, but by its name that may mark the censored rows, "
      "which would turn every hazard ratio upside down; settle it by listing the column's two "
      "values, the censored one first, as in `classes: [1, 0]` or `classes: [no, yes]`",
      Quoted(event));
}

absl::Status ValidateColumnKeys(const v1::JobSpec& spec, const Family& family) {
  if (spec.formula().empty()) RETURN_IF_ERROR(ValidateOneRoleEach(spec));
  if (!spec.exposure().empty() && !family.Takes("exposure"))
    return BadInput(
        "exposure turns counts into rates, so it needs `loss: poisson`; set that, or "
        "use `offset` or `weights`");
  if (!spec.trials().empty() && !family.Takes("trials"))
    return BadInput(
        "trials is for cases out of n, so it needs `loss: logistic`; set that, or take "
        "it out");
  if (!spec.trials().empty() && !spec.classes().empty())
    return BadInput(
        "classes makes no sense with `trials`, where the label counts successes; take "
        "it out");
  if (!spec.offset().empty() &&
      (family.traits.has_score_per_class || spec.model() == v1::MODEL_GAUSSIAN_GRAPHICAL))
    return BadInput(
        "offset is added to a row's one score, which softmax and gaussian_graphical "
        "lack; take it out");
  return ValidateSurvival(spec, family);
}

}  // namespace netfed
