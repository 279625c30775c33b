#include "client/commands/commands.h"
#include "client/input/job_input.h"
#include "client/terminal/terminal.h"
#include "client/view/job_view.h"
#include "client/view/status_text.h"
#include "common/io/flags/table_flags.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct SubmitFlags {
  JobFlags job;
  TextFlags text;
  RegistryFlags registry;
  std::string request_id;
  bool wait = false;
  bool json = false;
};

absl::StatusOr<ExitCode> Submit(const SubmitFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const JobInput job, flags.job.Load(flags.text.ForGraph()));
  v1::SubmitJobRequest request;
  request.set_request_id(ToUtf8(flags.request_id));
  ASSIGN_OR_RETURN(v1::JobStatus status, registry.Submit(job.spec, job.graph, request));
  if (!flags.json) PrintLine(stdout, status.job_id());
  if (flags.wait) {
    ASSIGN_OR_RETURN(status, FollowJob(registry, status.job_id(), {}));
  }
  if (flags.json) PrintLine(stdout, ToJson(status));
  return flags.wait ? ExitCodeOf(status) : kExitDone;
}

}  // namespace

void DefineSubmit(Command& program) {
  Command command = program.Subcommand("submit", "Hand a job to a registry, and print its id");
  SubmitFlags& flags = command.Runs(Submit);
  flags.job.AddTo(command);
  flags.text.AddTo(command);
  command.Switch("--wait", flags.wait, "Follow the job to its end, and exit with its code");
  command.Option("--request-id", flags.request_id, "ID",
                 "Submitting again with the same id gives the same job");
  command.Switch("--json", flags.json, "Print the job's status as JSON, instead of its id");
  flags.registry.AddTo(command);
}

}  // namespace netfed
