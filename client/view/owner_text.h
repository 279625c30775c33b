#ifndef NETFED_CLIENT_VIEW_OWNER_TEXT_H_
#define NETFED_CLIENT_VIEW_OWNER_TEXT_H_

#include <string>

#include "netfed/v1/owner.pb.h"

namespace netfed {

// For a site's owner: the latest jobs in a table, and each that waits for a decision in full.
std::string OwnJobsText(const v1::ListOwnJobsResponse& response);

// The first job in full, with its settings.
std::string OwnJobText(const v1::ListOwnJobsResponse& response);

// For a site's owner: each dataset's privacy budget, and the jobs that have spent of it.
std::string BudgetsText(const v1::GetBudgetsResponse& response);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_OWNER_TEXT_H_
