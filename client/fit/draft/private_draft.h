#ifndef NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_
#define NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_

#include <span>
#include <string>

#include "client/fit/draft/draft.h"

namespace netfed {

// Drafts the loss and the features from the columns' names and from the keys that the user has
// given, as a site with a privacy budget shows no more.
absl::Status DraftFromNames(const DataFacts& data, std::span<const std::string> ignored,
                            JobDraft& draft);

// Refuses a private draft that lacks a range, with the flag that gives it.
absl::Status RequireRanges(const v1::JobSpec& keys);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_PRIVATE_DRAFT_H_
