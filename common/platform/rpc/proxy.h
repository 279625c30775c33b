#ifndef NETFED_COMMON_PLATFORM_RPC_PROXY_H_
#define NETFED_COMMON_PLATFORM_RPC_PROXY_H_

#include <string>

#include "absl/status/status.h"
#include "common/platform/rpc/address.h"
#include "common/platform/system/file.h"

namespace netfed {

// On a connection to the address's proxy, asks it to pass that on to the address. An error says
// what "it", the proxy, did.
absl::Status AskProxy(const Descriptor& connection, const Address& address);

// The name of a socket in this process that leads to the proxy. gRPC takes a proxy's first answer
// for its last, so this leaves out those that are only interim, such as "100 Continue". The name
// ends with kProxyPortMark and the proxy's port.
std::string SocketToProxy(const Proxy& proxy);
inline constexpr std::string_view kProxyPortMark = "-proxy-at-";

// Words to add to a failure to connect, if a variable names a proxy that netfed does not use.
std::string HintOfProxyVariable();

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_PROXY_H_
