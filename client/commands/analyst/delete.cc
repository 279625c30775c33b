#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

absl::StatusOr<v1::DeleteJobResponse> SendDelete(const OneJobFlags& flags) {
  ASSIGN_OR_RETURN(const std::optional<std::string> folder, flags.registry.OperatorsFolder());
  if (!folder) {
    ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
    return registry.Delete(flags.job_id);
  }
  v1::DeleteJobRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  return CallOwnDaemon(*folder, "registry", &v1::OperatorService::Stub::DeleteJob, request);
}

absl::StatusOr<ExitCode> Delete(const OneJobFlags& flags) {
  ASSIGN_OR_RETURN(const v1::DeleteJobResponse response, SendDelete(flags));
  Tell("deleted job " + flags.job_id);
  for (const std::string& site : response.offline_sites())
    Warn("site " + site + " is offline, and will delete its part when it returns");
  return kExitDone;
}

}  // namespace

void DefineDelete(Command& program) {
  Command command = program.Subcommand("delete", "Remove an ended job and its models everywhere");
  OneJobFlags& flags = command.Runs(Delete);
  flags.AddTo(command, /*for_operator=*/true);
}

}  // namespace netfed
