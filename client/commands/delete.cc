#include "client/commands/commands.h"
#include "client/registry_client.h"
#include "client/terminal.h"

namespace netfed {
namespace {

absl::StatusOr<ExitCode> Delete(const OneJobFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const v1::DeleteJobResponse response, registry.Delete(flags.job_id));
  Tell("deleted job " + flags.job_id);
  for (const std::string& site : response.offline_sites())
    Warn("site " + site + " is offline, and will delete its part when it returns");
  return kExitDone;
}

}  // namespace

void DefineDelete(Command& program) {
  const auto flags = std::make_shared<OneJobFlags>();
  Command command = program.Subcommand("delete", "Remove an ended job and its models everywhere");
  flags->AddTo(command);
  command.OnRun([flags] { return Delete(*flags); });
}

}  // namespace netfed
