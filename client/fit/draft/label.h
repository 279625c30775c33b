#ifndef NETFED_CLIENT_FIT_DRAFT_LABEL_H_
#define NETFED_CLIENT_FIT_DRAFT_LABEL_H_

#include "client/fit/draft/draft.h"

namespace netfed {

bool NamesLoss(const v1::JobSpec& keys);

// Tells the loss and the classes from the label's values, unless the draft has them.
absl::Status DraftLoss(const DataFacts& data, JobDraft& draft);

// The same from the user's keys alone, where the sites show nothing of the label.
absl::Status DraftLossFromKeys(JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_LABEL_H_
