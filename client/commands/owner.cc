#include <memory>

#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/view/terminal.h"
#include "common/base/text.h"
#include "common/job/model_files.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

struct OwnerFlags {
  std::string state;
  std::string job_id;
  std::string out = "results";
};

absl::StatusOr<ExitCode> OwnResults(const OwnerFlags& flags) {
  v1::GetOwnResultsRequest request;
  request.set_job_id(CanonicalName(flags.job_id));
  ASSIGN_OR_RETURN(
      const v1::GetOwnResultsResponse results,
      CallOwnDaemon(flags.state, "site", &v1::OwnerService::Stub::GetOwnResults, request));
  RETURN_IF_ERROR(
      WriteModelFiles(results.spec(), results.models(), results.node_column(), flags.out));
  Tell(fmt::format("wrote {0} to {1}/models.csv, for `netfed predict {1}`",
                   Count(results.models().nodes_size(), "model"), flags.out));
  return kExitDone;
}

}  // namespace

void DefineOwner(Command& program) {
  const auto flags = std::make_shared<OwnerFlags>();
  Command owner = program.Subcommand("owner", "Ask your own site about its jobs");
  Command results = owner.Subcommand("results", "Write the models of your site's nodes");
  results.Option("ID", flags->job_id, "", "The job").Required();
  results.Option("--out", flags->out, "DIR", "Where to write them");
  results.Option("--state", flags->state, "DIR", "The state folder of the running site")
      .Required()
      .FromEnvironment();
  results.OnRun([flags] { return OwnResults(*flags); });
}

}  // namespace netfed
