#ifndef NETFED_SERVER_SITE_STORE_APPROVALS_H_
#define NETFED_SERVER_SITE_STORE_APPROVALS_H_

#include <span>
#include <vector>

#include "netfed/v1/guard.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

// The findings that a site's owner has approved, in any job. If their file is lost, she is asked
// again.

// Those of the `findings` that are not among them.
std::vector<v1::Finding> Unapproved(Disk& disk, std::span<const v1::Finding> findings);

// No two threads may call it at once.
absl::Status Approve(Disk& disk, const google::protobuf::RepeatedPtrField<v1::Finding>& findings);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_APPROVALS_H_
