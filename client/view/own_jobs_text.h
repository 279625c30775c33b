#ifndef NETFED_CLIENT_VIEW_OWN_JOBS_TEXT_H_
#define NETFED_CLIENT_VIEW_OWN_JOBS_TEXT_H_

#include <string>

#include "netfed/v1/owner.pb.h"

namespace netfed {

// For a site's owner: the latest jobs in a table, and each that waits for a decision in full.
std::string OwnJobsText(const v1::ListOwnJobsResponse& response);

// The first job in full, with its settings.
std::string OwnJobText(const v1::ListOwnJobsResponse& response);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_OWN_JOBS_TEXT_H_
