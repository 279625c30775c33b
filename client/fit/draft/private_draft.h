#ifndef NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_
#define NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_

#include <span>
#include <string>

#include "client/fit/draft/draft.h"
#include "common/design/profile/described_data.h"

namespace netfed {

// Whether any of the sites has a privacy budget, and so shows only its columns' names.
bool HasBudget(const DescribedData& data);

// Drafts the loss and the features from those names and from the keys that the user has given.
absl::Status DraftFromNames(const DescribedData& data, std::span<const std::string> ignored,
                            JobDraft& draft);

// Refuses a private draft that lacks a range, with the flag that gives it.
absl::Status RequireRanges(const v1::JobSpec& keys);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_
