#ifndef NETFED_CLIENT_FIT_DRAFT_ROLES_H_
#define NETFED_CLIENT_FIT_DRAFT_ROLES_H_

#include "client/fit/draft/label.h"

namespace netfed {

// Warns if a column seems to have another role than the job gives it: an event that is not named as
// one, or an exposure that is given as an offset.
void WarnOfMistakenRoles(const TableProfile& table, JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_ROLES_H_
