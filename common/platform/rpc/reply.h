#ifndef NETFED_COMMON_PLATFORM_RPC_REPLY_H_
#define NETFED_COMMON_PLATFORM_RPC_REPLY_H_

#include "common/platform/rpc/transport.h"

namespace netfed {

// Ends a call with the result as its response, or with the error.
template <typename T>
grpc::Status Reply(absl::StatusOr<T> result, T& response) {
  if (!result.ok()) return ToGrpc(result.status());
  response = *std::move(result);
  return grpc::Status::OK;
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_REPLY_H_
