#ifndef NETFED_COMMON_PLATFORM_RPC_OWN_SOCKET_H_
#define NETFED_COMMON_PLATFORM_RPC_OWN_SOCKET_H_

#include <stop_token>
#include <string>
#include <string_view>

#include "common/platform/system/file.h"

namespace netfed {

// gRPC runs TLS only on a connection that it has dialled itself. So where netfed carries the bytes,
// gRPC is given the name of an abstract socket in this process to dial.
absl::StatusOr<Descriptor> ListenAt(const std::string& name);

// Any process on the machine could dial such a name, and is turned away. The result is not valid
// after a stop or a fault.
Descriptor AcceptFromThisProcess(const Descriptor& listener, const std::stop_token& stop = {});

// False if the connection has ended.
bool SendAll(std::string_view bytes, const Descriptor& socket);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_OWN_SOCKET_H_
