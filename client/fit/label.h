#ifndef NETFED_CLIENT_FIT_LABEL_H_
#define NETFED_CLIENT_FIT_LABEL_H_

#include "absl/status/status.h"
#include "client/fit/draft.h"
#include "common/data/profile.h"

namespace netfed {

// Tells the loss and the classes from the label's values, unless the draft has them.
absl::Status DraftLoss(const ColumnProfile& label, JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_LABEL_H_
