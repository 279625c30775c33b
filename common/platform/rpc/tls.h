#ifndef NETFED_COMMON_PLATFORM_RPC_TLS_H_
#define NETFED_COMMON_PLATFORM_RPC_TLS_H_

#include <grpcpp/client_context.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <memory>

#include "common/platform/security/access.h"
#include "common/platform/security/credentials.h"

// Mutual TLS for gRPC. With null security, all of it stands aside.

namespace netfed {

// Accepts only a server that `expected` covers, whatever its host name.
std::shared_ptr<grpc::ChannelCredentials> ChannelCredentials(const Security& security,
                                                             const Identity& expected);

// Shows no certificate, and accepts only a registry of this authority.
std::shared_ptr<grpc::ChannelCredentials> GuestCredentials(const std::string& authority);

// Lets a call through only if its certificate is valid and MayCall allows it. A server that
// `admits_guests` also takes connections without one, whose calls MayGuestCall must allow.
std::shared_ptr<grpc::ServerCredentials> ServerCredentials(const Security& security,
                                                           bool admits_guests = false);

Caller CallerOf(const grpc::ServerContextBase& context);
// The caller's certificate and its chain, in PEM form.
std::string CertificatesOf(const grpc::ServerContext& context);

// Cancels the call if the other end's certificate is revoked or expires while the result is held.
// A client must have had an answer first.
std::shared_ptr<void> GuardCall(const Security& security, grpc::ServerContextBase& context);
std::shared_ptr<void> GuardCall(const Security& security, grpc::ClientContext& context);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_TLS_H_
