#ifndef NETFED_CLIENT_FIT_DRAFT_DESCRIBED_H_
#define NETFED_CLIENT_FIT_DRAFT_DESCRIBED_H_

#include <span>
#include <string>

#include "client/fit/draft/draft.h"
#include "common/design/profile/described_data.h"
#include "common/platform/base/status.h"

namespace netfed {

// Drafts a job from what the sites tell of their data, which is less than a table's owner knows.

// Tells the loss and the classes, unless the draft has them. It refuses to guess.
absl::Status DraftLoss(const DescribedData& data, JobDraft& draft);

// Chooses the features, unless the draft lists them, and makes the categories whose values are
// known.
absl::Status DraftFeatures(const DescribedData& data, std::span<const std::string> ignored,
                           JobDraft& draft);

// Whether a feature of the job has more than two different numbers.
bool HasFeatureToBend(const v1::JobSpec& keys, const DescribedData& data);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_DESCRIBED_H_
