

#include "client/fit/draft/steps.h"
#include "common/disclosure/noise/first_release.h"
#include "common/platform/base/text.h"
#include "common/spec/privacy_keys.h"
#include "common/spec/spec.h"

namespace netfed {

absl::Status DraftFromNames(const DataFacts& data, std::span<const std::string> ignored,
                            JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  const Plan plan = PlanOf(spec);
  if (!plan.is_private) {
    return BadInput(
        "dataset {} is only for private jobs at {}; `netfed describe` shows its budgets, of which "
        "you can spend a part as with {}",
        Quoted(data.name), SitesText(data.budget_at),
        SetKey("privacy", "{epsilon: 1, delta: 1e-6}"));
  }
  RETURN_IF_ERROR(DraftLossFromKeys(draft));
  if (plan.matrix.lists_features()) return absl::OkStatus();

  std::vector<std::string> unbounded;
  for (const std::string& name : CandidateFeatures(data, plan.matrix, ignored)) {
    if (FindRange(spec, name) != nullptr || plan.matrix.IsCategory(name)) {
      spec.add_features(name);
    } else {
      unbounded.push_back(name);
    }
  }
  // The user is then asked for all their ranges.
  if (spec.features().empty()) spec.mutable_features()->Assign(unbounded.begin(), unbounded.end());
  if (spec.features().empty()) spec.set_no_features(true);
  if (!unbounded.empty())
    draft.notes.push_back(
        Say("left out {}, for want of `ranges` or `categories`", QuotedList(unbounded, 30)));
  return absl::OkStatus();
}

absl::Status RequireRanges(const v1::JobSpec& keys) {
  const Plan plan = PlanOf(keys);
  const std::string ranges = plan.is_private ? RangesToWrite(plan) : "";
  if (ranges.empty()) return absl::OkStatus();
  return BadInput(
      "privacy needs bounds for each column of numbers, which you know without a look at the rows; "
      "add {}, but give a column of words its `categories`, or leave it out with {}",
      SetKey("ranges", ranges), GiveFlag("--ignore"));
}

}  // namespace netfed
