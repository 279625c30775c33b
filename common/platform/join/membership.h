#ifndef NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_
#define NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_

#include <stop_token>
#include <string>

#include "common/platform/base/status.h"
#include "common/platform/rpc/address.h"
#include "common/platform/security/credentials.h"
#include "netfed/v1/joining.pb.h"

namespace netfed {

// What `netfed join` has noted in a --tls folder. It is empty for any other folder.
v1::Membership ReadMembership(const std::string& folder);

absl::Status WriteMembership(v1::Membership membership, const std::string& folder);

// Has the registry renew a certificate that is due, and stores the new one.
absl::Status RenewIfDue(const Address& registry, const Security& security,
                        const std::stop_token& stop = {});

// For a daemon: does so whenever it is due, and logs any failure.
void KeepRenewed(const std::stop_token& stop, const Address& registry, const Security& security);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_JOIN_MEMBERSHIP_H_
