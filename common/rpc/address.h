#ifndef NETFED_COMMON_RPC_ADDRESS_H_
#define NETFED_COMMON_RPC_ADDRESS_H_

#include <netdb.h>

#include <memory>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace netfed {

struct Address {
  // Takes HOST:PORT, with an IPv6 host in brackets. An empty host means every interface.
  static absl::StatusOr<Address> Parse(std::string_view text);

  std::string ToString() const { return fmt::format("{}:{}", host, port); }
  std::string BareHost() const {
    return host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  }
  bool IsEveryInterface() const { return host == "0.0.0.0" || host == "[::]"; }

  std::string host;
  int port = 0;
};

// Parses the value of `flag`, and names the flag in an error.
absl::StatusOr<Address> ParseAddressFlag(std::string_view flag, std::string_view text);

// Has gRPC look up names as the rest of the machine does. Call it before any thread starts.
void UseSystemResolver();

// Looks up the host.
absl::StatusOr<std::shared_ptr<const addrinfo>> Resolve(const Address& address);

// Says why the address cannot be listened on, which gRPC does not.
absl::Status ProbeListening(const Address& address);

}  // namespace netfed

#endif  // NETFED_COMMON_RPC_ADDRESS_H_
