#include <grpcpp/generic/generic_stub.h>

#include <future>

#include "client/commands/commands.h"
#include "client/terminal.h"
#include "common/rpc/transport.h"

namespace netfed {
namespace {

absl::StatusOr<ExitCode> Health(const std::string& state_folder) {
  ASSIGN_OR_RETURN(const OwnerSocket socket, OwnerSocket::In(state_folder));
  // The request is an empty message, and gRPC's C++ library has no stub for the service.
  grpc::GenericStub stub(socket.MakeChannel());
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(3));
  const grpc::Slice nothing;
  const grpc::ByteBuffer request(&nothing, 1);
  grpc::ByteBuffer response;
  const auto answered = std::make_shared<std::promise<bool>>();
  stub.UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [answered](const grpc::Status& status) { answered->set_value(status.ok()); });
  if (!answered->get_future().get()) return Fault("no daemon answers in {}", state_folder);
  PrintLine(stdout, "ok");
  return kExitDone;
}

}  // namespace

void DefineHealth(Command& program) {
  const auto state = std::make_shared<std::string>();
  Command command = program.Subcommand("health", "Tell whether your own daemon answers");
  command.Option("--state", *state, "DIR", "Its state folder").Required().FromEnvironment();
  command.OnRun([state] { return Health(*state); });
}

}  // namespace netfed
