#include "client/commands/commands.h"
#include "client/registry_client.h"
#include "client/status_text.h"
#include "client/terminal.h"
#include "common/job/json.h"

namespace netfed {
namespace {

struct CancelFlags : OneJobFlags {
  bool json = false;
};

absl::StatusOr<ExitCode> Cancel(const CancelFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const v1::JobStatus status, registry.Cancel(flags.job_id));
  const bool cancelled = status.state() == v1::JOB_STATE_CANCELLED;
  Tell((cancelled ? "" : "nothing to cancel: ") + Headline(status));
  if (flags.json) PrintLine(stdout, ToJson(status));
  return kExitDone;
}

}  // namespace

void DefineCancel(Command& program) {
  const auto flags = std::make_shared<CancelFlags>();
  Command command = program.Subcommand("cancel", "End a job");
  flags->AddTo(command);
  command.Switch("--json", flags->json, "Print the job's status as JSON");
  command.OnRun([flags] { return Cancel(*flags); });
}

}  // namespace netfed
