#ifndef NETFED_COMMON_PLATFORM_RPC_TRANSPORT_H_
#define NETFED_COMMON_PLATFORM_RPC_TRANSPORT_H_

#include <grpcpp/channel.h>
#include <grpcpp/server.h>
#include <grpcpp/server_context.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/platform/base/status.h"
#include "common/platform/rpc/address.h"
#include "common/platform/security/credentials.h"
#include "common/platform/system/file.h"

// Channels and servers. Every gRPC option is set here.

namespace grpc::experimental {
class ExternalConnectionAcceptor;
}  // namespace grpc::experimental

namespace netfed {

std::shared_ptr<grpc::Channel> MakeChannel(const Address& address, const Security& security,
                                           const Identity& expected);

// The same for a caller that has no certificate yet; see GuestCredentials.
std::shared_ptr<grpc::Channel> MakeGuestChannel(const Address& address,
                                                const std::string& authority);
// The same to a socket in the abstract Unix namespace, whose far end may take this long to answer.
inline constexpr std::chrono::seconds kPatienceOfLocalChannel{20};
std::shared_ptr<grpc::Channel> MakeLocalChannel(const std::string& socket_name,
                                                const Security& security, const Identity& expected);

// To the Unix socket that is open with O_PATH. It sends no pings, which a server may take amiss.
std::shared_ptr<grpc::Channel> MakeSocketChannel(const Descriptor& socket);

// The Unix socket in a state folder, which only the folder's owner can open.
class OwnerSocket {
 public:
  static absl::StatusOr<OwnerSocket> In(const std::string& state_folder);

  // Valid while this object lives. It is short, as a socket's path must be, whatever the folder's.
  std::string Target() const { return "unix:" + PathOfDescriptor(folder_.get()) + "/owner.sock"; }
  std::shared_ptr<grpc::Channel> MakeChannel() const;

 private:
  explicit OwnerSocket(Descriptor folder) : folder_(std::move(folder)) {}

  Descriptor folder_;
};

// Serves until destroyed, with health checks and reflection. Calls under way are then cancelled.
class Server {
 public:
  struct Options {
    bool admits_guests;  // See ServerCredentials.
    // It reads no more than a megabyte ahead on a stream, so that many callers take little memory.
    bool has_small_buffers;
  };

  // Without an address, it has only the connections that it is given.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const std::optional<Address>& address,
                                                       const Security& security,
                                                       const std::vector<grpc::Service*>& services,
                                                       Options options = {});
  static absl::StatusOr<std::unique_ptr<Server>> Start(const OwnerSocket& socket,
                                                       const std::vector<grpc::Service*>& services);
  ~Server();

  // Serves a connection as if it had come to the port. It must not block.
  void Adopt(Descriptor connection);

  // With the port that the system chose, if 0 was asked for.
  const Address& address() const { return address_; }

 private:
  Server();

  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  Address address_;
};

// The host that a call comes from.
std::string CallerHost(const grpc::ServerContext& context);

grpc::Status ToGrpc(const absl::Status& status);
absl::Status FromGrpc(const grpc::Status& status);

// Ends a call with the result as its response, or with the error.
template <typename T>
grpc::Status Reply(absl::StatusOr<T> result, T& response) {
  if (!result.ok()) return ToGrpc(result.status());
  response = *std::move(result);
  return grpc::Status::OK;
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_TRANSPORT_H_
