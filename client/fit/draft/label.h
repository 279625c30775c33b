#ifndef NETFED_CLIENT_FIT_DRAFT_LABEL_H_
#define NETFED_CLIENT_FIT_DRAFT_LABEL_H_

#include "absl/status/status.h"
#include "client/fit/draft/draft.h"
#include "common/design/profile/profile.h"

namespace netfed {

// The second of two classes is the one whose chance is predicted: a yes, or else the rarer.
std::vector<std::string> ClassesOf(const ColumnProfile& label);

// Says which of the event's values mean censored, where its name or its words tell and the draft
// does not.
void DraftEvent(const ColumnProfile& event, JobDraft& draft);

// The loss for a job that names none.
v1::Loss LossOf(const v1::JobSpec& spec, bool holds_numbers, bool has_two_values);

// Tells the loss and the classes from the label's values, unless the draft has them.
absl::Status DraftLoss(const ColumnProfile& label, JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_LABEL_H_
