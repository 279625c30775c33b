#include "client/commands/commands.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"

namespace netfed {
namespace {

struct StatusFlags : OneJobFlags {
  bool json = false;
};

absl::StatusOr<ExitCode> Status(const StatusFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const v1::GetJobResponse job, registry.Get(flags.job_id));
  PrintLine(stdout, flags.json ? ToJson(job.status()) : FullText(job.status()));
  return kExitDone;
}

}  // namespace

void DefineStatus(Command& program) {
  Command command = program.Subcommand("status", "Show how a job stands");
  StatusFlags& flags = command.Runs(Status);
  flags.AddTo(command);
  command.Switch("--json", flags.json, "Print JSON, as in summary.json");
}

}  // namespace netfed
