#ifndef NETFED_COMMON_PLATFORM_JOIN_RENEWAL_H_
#define NETFED_COMMON_PLATFORM_JOIN_RENEWAL_H_

#include <stop_token>

#include "common/platform/rpc/address.h"
#include "common/platform/security/credentials.h"

namespace netfed {

// Has the registry renew a certificate that is due, and stores the new one.
absl::Status RenewIfDue(const Address& registry, const Security& security,
                        const std::stop_token& stop = {});

// For a daemon: does so whenever it is due, and logs any failure.
void KeepRenewed(const std::stop_token& stop, const Address& registry, const Security& security);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_JOIN_RENEWAL_H_
