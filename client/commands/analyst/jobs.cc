#include <google/protobuf/util/time_util.h>

#include "client/commands/commands.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"

namespace netfed {
namespace {

struct JobsFlags {
  RegistryFlags registry;
  bool json = false;
};

std::string JobTable(const std::vector<v1::JobStatus>& jobs) {
  std::vector<std::vector<std::string>> rows = {
      {"ID", "NAME", "METHOD", "STATE", "ROUNDS", "SUBMITTED"}};
  for (const v1::JobStatus& job : jobs) {
    rows.push_back({job.job_id(), job.name(), job.method(), StateText(job),
                    std::to_string(job.rounds()),
                    google::protobuf::util::TimeUtil::ToString(job.submit_time())});
  }
  return Tabulate(rows);
}

absl::StatusOr<ExitCode> Jobs(const JobsFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const std::vector<v1::JobStatus> jobs, registry.Jobs());
  PrintLine(stdout, flags.json ? ToJsonArray(jobs) : JobTable(jobs));
  return kExitDone;
}

}  // namespace

void DefineJobs(Command& program) {
  Command command = program.Subcommand("jobs", "List a registry's jobs, newest first");
  JobsFlags& flags = command.Runs(Jobs);
  command.Switch("--json", flags.json, "Print a JSON array");
  flags.registry.AddTo(command);
}

}  // namespace netfed
