#ifndef NETFED_CLIENT_FIT_DRAFT_STEPS_H_
#define NETFED_CLIENT_FIT_DRAFT_STEPS_H_

#include <fmt/format.h>

#include <span>
#include <string>
#include <vector>

#include "client/fit/draft/draft.h"
#include "common/design/model_matrix.h"
#include "common/platform/base/notice.h"
#include "common/platform/base/text.h"

namespace netfed {

// The steps of a draft, and the wording that they share.

inline std::string YamlList(std::span<const std::string> texts) {
  std::vector<std::string> quoted;
  for (const std::string& text : texts) quoted.push_back(Quoted(text));
  return fmt::format("[{}]", fmt::join(quoted, ", "));
}

inline Notice HowToName(const std::string& column, const Notice& flag) {
  return Say(
      "name them with {}, or ask the sites' owners to list {} in their policies' `publish_values`",
      flag, Quoted(column));
}

bool NamesLoss(const v1::JobSpec& keys);

// Tells the loss and the classes from the label's values, unless the draft has them.
absl::Status DraftLoss(const DataFacts& data, JobDraft& draft);

// The same from the user's keys alone, where the sites show nothing of the label.
absl::Status DraftLossFromKeys(JobDraft& draft);

// The columns that have no other role, and are not `ignored`.
std::vector<std::string> CandidateFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                           std::span<const std::string> ignored);

// Lists the values of a column, with its baseline first.
void AddCategory(const ColumnFacts& column, JobDraft& draft);

// What follows from a formula for the loss, before DraftLoss.
void DraftLossOfFormula(const DataFacts& data, JobDraft& draft);

// Finds the levels of a formula's categories. The draft has the columns that a dot stands for.
absl::Status DraftLevels(const DataFacts& data, JobDraft& draft);

// Lists the values of the strata, which `risk_at` needs to name them.
absl::Status DraftStrata(const DataFacts& data, JobDraft& draft);

// Chooses the features, unless the draft lists them, and makes categories of those that hold words.
absl::Status DraftFeatures(const DataFacts& data, std::span<const std::string> ignored,
                           JobDraft& draft);

// The key that makes a feature `trend` of a column of dates.
Notice DeriveDays(const ColumnFacts& column);

// Why a column cannot be read without the user's help. It completes "the column ...", or is empty.
Notice ReasonItCannotBeRead(const ColumnFacts& column);

// Sets `missing: indicate` if gaps in the `candidates` would cost much, and nothing speaks against
// it.
void DecideOnGaps(const DataFacts& data, const ModelMatrix& matrix,
                  std::span<const std::string> candidates, JobDraft& draft);

// Those of the `candidates` that are worth their place. It notes why any other is left out.
std::vector<const ColumnFacts*> ChooseFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                               std::span<const std::string> candidates,
                                               JobDraft& draft);

// Drafts the loss and the features from the columns' names and from the keys that the user has
// given, as a site with a privacy budget shows no more.
absl::Status DraftFromNames(const DataFacts& data, std::span<const std::string> ignored,
                            JobDraft& draft);

// Refuses a private draft that lacks a range, with the flag that gives it.
absl::Status RequireRanges(const v1::JobSpec& keys);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_STEPS_H_
