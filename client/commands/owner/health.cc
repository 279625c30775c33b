#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/terminal/terminal.h"

namespace netfed {
namespace {

absl::StatusOr<ExitCode> Health(const std::string& state_folder) {
  const absl::StatusOr<v1::GetHealthResponse> health =
      CallOwnDaemon(state_folder, "daemon", &v1::DaemonService::Stub::GetHealth,
                    v1::GetHealthRequest(), std::chrono::seconds(3));
  // A daemon that is too old for the call has answered all the same.
  if (!absl::IsUnimplemented(health.status())) RETURN_IF_ERROR(health.status());
  if (health.ok() && !health->fault().empty())
    return Fault("the daemon in {} answers, but {}", state_folder, health->fault());
  PrintLine(stdout, "ok");
  return kExitDone;
}

}  // namespace

void DefineHealth(Command& program) {
  Command command = program.Subcommand(
      "health", "Tell whether your own daemon answers, and has room on its disk");
  std::string& state = command.Runs(Health);
  command.Option("--state", state, "DIR", "Its state folder").Required().FromEnvironment();
}

}  // namespace netfed
