#ifndef NETFED_SERVER_REGISTRY_SERVICE_REPLY_H_
#define NETFED_SERVER_REGISTRY_SERVICE_REPLY_H_

#include "common/rpc/transport.h"

namespace netfed {

inline grpc::Status NoAuthority() {
  return {grpc::FAILED_PRECONDITION,
          "the registry holds no authority; start it with --authority, or use `netfed certs`"};
}

// Ends a call with the result as its response, or with the error.
template <typename T>
grpc::Status Reply(absl::StatusOr<T> result, T& response) {
  if (!result.ok()) return ToGrpc(result.status());
  response = *std::move(result);
  return grpc::Status::OK;
}

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_REPLY_H_
