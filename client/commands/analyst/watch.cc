#include "client/commands/commands.h"
#include "client/view/job_view.h"
#include "client/view/status_text.h"

namespace netfed {
namespace {

struct WatchFlags : OneJobFlags {
  bool json = false;
};

absl::StatusOr<ExitCode> Watch(const WatchFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const v1::JobStatus status,
                   FollowJob(registry, flags.job_id, {.stream = stdout, .json = flags.json}));
  return ExitCodeOf(status);
}

}  // namespace

void DefineWatch(Command& program) {
  Command command = program.Subcommand("watch", "Follow a job to its end, and exit with its code");
  WatchFlags& flags = command.Runs(Watch);
  flags.AddTo(command);
  command.Switch("--json", flags.json, "Print each new status as one line of JSON");
}

}  // namespace netfed
