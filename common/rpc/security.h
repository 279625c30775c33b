#ifndef NETFED_COMMON_RPC_SECURITY_H_
#define NETFED_COMMON_RPC_SECURITY_H_

namespace netfed {

// How a process protects its connections. They are plain: the user has said --insecure.
struct Security {};

}  // namespace netfed

#endif  // NETFED_COMMON_RPC_SECURITY_H_
