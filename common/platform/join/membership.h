#ifndef NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_
#define NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_

#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/joining.pb.h"

namespace netfed {

// What `netfed join` has noted in a --tls folder. It is empty for any other folder.
v1::Membership ReadMembership(const std::string& folder);

absl::Status WriteMembership(v1::Membership membership, const std::string& folder);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_
