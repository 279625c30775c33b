#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct ForgetFlags {
  std::string site;
  std::string state;
};

absl::StatusOr<ExitCode> Forget(const ForgetFlags& flags) {
  v1::ForgetSiteRequest request;
  request.set_site(CanonicalName(flags.site));
  ASSIGN_OR_RETURN(
      const v1::ForgetSiteResponse response,
      CallOwnDaemon(flags.state, "registry", &v1::OperatorService::Stub::ForgetSite, request));
  Tell(fmt::format("forgot site {}; it is known again if it registers again",
                   Quoted(request.site())));
  for (const std::string& job_id : response.waiting_jobs())
    Warn(fmt::format("job {0} has nodes there, and still waits for it; `netfed cancel {0}` ends it",
                     job_id));
  return kExitDone;
}

}  // namespace

void DefineForget(Command& program) {
  Command command = program.Subcommand(
      "forget", "Forget a site that is gone for good, so that no new job waits for it");
  ForgetFlags& flags = command.Runs(Forget);
  command.Option("SITE", flags.site, "", "The site's name").Required();
  AddStateFlag(command, flags.state, "registry");
}

}  // namespace netfed
