#include "client/fit/draft/private_draft.h"

#include <algorithm>

#include "client/fit/draft/wording.h"
#include "common/disclosure/noise/first_release.h"
#include "common/platform/base/text.h"
#include "common/spec/privacy_keys.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

absl::Status DraftLossFromKeys(JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (spec.loss() != v1::LOSS_UNSPECIFIED) return absl::OkStatus();
  if (spec.classes().empty() && FindRange(spec, spec.label()) == nullptr) {
    return BadInput(
        "the sites do not tell what the label {} holds; for 0 and 1 add --set loss=logistic, for "
        "two other classes name them with {}, and for a number give its bounds with {}",
        Quoted(spec.label()), SetFlag("classes", "[FIRST, SECOND]"),
        SetFlag("ranges", fmt::format("{{{}: [LOW, HIGH]}}", Quoted(spec.label()))));
  }
  spec.set_loss(spec.classes().empty() ? v1::LOSS_SQUARED : v1::LOSS_LOGISTIC);
  return absl::OkStatus();
}

std::vector<std::string> SitesWithBudget(const DescribedData& data) {
  std::vector<std::string> sites;
  for (const DescribedData::Site& site : data.sites) {
    if (site.dataset->has_budget()) sites.push_back(site.name);
  }
  return sites;
}

}  // namespace

bool HasBudget(const DescribedData& data) { return !SitesWithBudget(data).empty(); }

absl::Status DraftFromNames(const DescribedData& data, std::span<const std::string> ignored,
                            JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  if (!spec.has_privacy()) {
    return BadInput(
        "dataset {} is only for private jobs at {}; `netfed describe` shows its budgets, of which "
        "you can spend a part as with {}",
        Quoted(data.name), SitesText(SitesWithBudget(data)),
        SetFlag("privacy", "{epsilon: 1, delta: 1e-6}"));
  }
  RETURN_IF_ERROR(DraftLossFromKeys(draft));
  const ModelMatrix matrix = PlanOf(spec).matrix;
  if (matrix.lists_features()) return absl::OkStatus();

  std::vector<std::string> unbounded;
  for (const DescribedData::Column& column : data.columns) {
    if (matrix.DefaultFeatures({column.name}).empty() ||
        std::ranges::count(ignored, FoldedName(column.name), FoldedName) > 0)
      continue;
    if (FindRange(spec, column.name) != nullptr || matrix.IsCategory(column.name)) {
      spec.add_features(column.name);
    } else {
      unbounded.push_back(column.name);
    }
  }
  // The user is then asked for all their ranges.
  if (spec.features().empty()) spec.mutable_features()->Assign(unbounded.begin(), unbounded.end());
  if (spec.features().empty()) spec.set_no_features(true);
  if (!unbounded.empty())
    draft.notes.push_back(fmt::format("left out {}, for want of `ranges` or `categories`",
                                      QuotedList(unbounded, 30)));
  return absl::OkStatus();
}

absl::Status RequireRanges(const v1::JobSpec& keys) {
  const std::string ranges = keys.has_privacy() ? RangesToWrite(PlanOf(keys)) : "";
  if (ranges.empty()) return absl::OkStatus();
  return BadInput(
      "privacy needs bounds for each column of numbers, which you know without a look at the rows; "
      "add {}, but give a column of words its `categories`, or leave it out with --ignore",
      SetFlag("ranges", ranges));
}

}  // namespace netfed
