#ifndef NETFED_COMMON_PLATFORM_RPC_ADDRESS_H_
#define NETFED_COMMON_PLATFORM_RPC_ADDRESS_H_

#include <netdb.h>

#include <memory>
#include <string>
#include <string_view>

#include "common/platform/base/status.h"

namespace netfed {

struct Proxy;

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
  std::shared_ptr<const Proxy> proxy;  // If it is to be dialled through one.
};

// An HTTP proxy that takes CONNECT requests. It looks up the names of the hosts behind it.
struct Proxy {
  // Takes http://[USER:PASSWORD@]HOST:PORT, or an empty text for none. No error shows the password.
  static absl::StatusOr<std::shared_ptr<const Proxy>> Parse(std::string_view url);

  Address address;
  std::string authorization;  // The value of that header, or empty.
};

// Where this machine's connection leads.
inline Address FirstHop(const Address& address) {
  return address.proxy ? address.proxy->address : address;
}

// Parses the value of `flag`, and names the flag in an error.
absl::StatusOr<Address> ParseAddressFlag(std::string_view flag, std::string_view text);

// Has gRPC look up names as the rest of the machine does. Call it before any thread starts.
void UseSystemResolver();

// Looks up the host.
absl::StatusOr<std::shared_ptr<const addrinfo>> Resolve(const Address& address);

// Says why the address cannot be listened on, which gRPC does not.
absl::Status ProbeListening(const Address& address);

// Undoes a URL's percent signs.
std::string PercentDecoded(std::string text);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_ADDRESS_H_
