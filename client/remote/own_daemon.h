#ifndef NETFED_CLIENT_REMOTE_OWN_DAEMON_H_
#define NETFED_CLIENT_REMOTE_OWN_DAEMON_H_

#include <chrono>
#include <optional>
#include <string>

#include "common/platform/cli/command_line.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {

// Adds the --state of a command that calls a daemon of this `kind`.
inline void AddStateFlag(Command& command, std::string& folder, const std::string& kind) {
  command.Option("--state", folder, "DIR", "The state folder of the running " + kind)
      .Required()
      .FromEnvironment();
}

// Makes one call to the daemon that runs in a state folder, through its owner's socket. `kind` is
// "site", "registry" or "daemon". Without `patience`, it waits for as long as the daemon lives.
template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> CallOwnDaemon(
    const std::string& state_folder, const char* kind,
    grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
    const Request& request, std::optional<std::chrono::seconds> patience = std::nullopt) {
  ASSIGN_OR_RETURN(const OwnerSocket socket, OwnerSocket::In(state_folder));
  grpc::ClientContext context;
  if (patience) context.set_deadline(std::chrono::system_clock::now() + *patience);
  Response response;
  const absl::Status status =
      FromGrpc((Stub(socket.MakeChannel()).*method)(&context, request, &response));
  if (absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status)) {
    return Fault("no {} of yours answers in {}; check that it is running, and --state", kind,
                 state_folder);
  }
  if (absl::IsUnimplemented(status)) {
    return absl::UnimplementedError(fmt::format(
        "the daemon in {} is not a {}, or is too old; check --state", state_folder, kind));
  }
  RETURN_IF_ERROR(status);
  return response;
}

}  // namespace netfed

#endif  // NETFED_CLIENT_REMOTE_OWN_DAEMON_H_
