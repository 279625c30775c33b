#ifndef NETFED_COMMON_PLATFORM_RPC_PROBE_H_
#define NETFED_COMMON_PLATFORM_RPC_PROBE_H_

#include <string>
#include <vector>

#include "common/platform/rpc/address.h"
#include "common/platform/security/credentials.h"

namespace netfed {

// Resolves the first hop, with an error that begins with "name lookup".
absl::StatusOr<std::shared_ptr<const addrinfo>> LookUp(const Address& address);

// Tries one connection by hand, to say what gRPC does not: an error begins with "name lookup",
// "connection" or "certificate". Takes at most a few seconds, unless the name server is slow.
absl::Status Probe(const Address& address, const Security& security, const Identity& expected);

// The certificates that a server shows, its own first, each in PEM form. Nothing is checked.
absl::StatusOr<std::vector<std::string>> FetchCertificates(const Address& address);

// What a probe finds, if a call failed for want of a connection. Else the failure itself.
absl::Status Diagnose(const absl::Status& failure, const Address& address, const Security& security,
                      const Identity& expected);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_PROBE_H_
