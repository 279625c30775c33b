#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct CancelFlags : OneJobFlags {
  bool json = false;
};

absl::StatusOr<v1::JobStatus> SendCancel(const CancelFlags& flags) {
  ASSIGN_OR_RETURN(const std::optional<std::string> folder, flags.registry.OperatorsFolder());
  if (!folder) {
    ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
    return registry.Cancel(flags.job_id);
  }
  v1::CancelJobRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  ASSIGN_OR_RETURN(
      const v1::CancelJobResponse response,
      CallOwnDaemon(*folder, "registry", &v1::OperatorService::Stub::CancelJob, request));
  return response.status();
}

absl::StatusOr<ExitCode> Cancel(const CancelFlags& flags) {
  ASSIGN_OR_RETURN(const v1::JobStatus status, SendCancel(flags));
  const bool cancelled = status.state() == v1::JOB_STATE_CANCELLED;
  Tell((cancelled ? "" : "nothing to cancel: ") + Headline(status));
  if (flags.json) PrintLine(stdout, ToJson(status));
  return kExitDone;
}

}  // namespace

void DefineCancel(Command& program) {
  Command command = program.Subcommand("cancel", "Stop a job that has not ended");
  CancelFlags& flags = command.Runs(Cancel);
  flags.AddTo(command, /*for_operator=*/true);
  command.Switch("--json", flags.json, "Print the job's status as JSON");
}

}  // namespace netfed
