#include "client/commands/commands.h"
#include "client/results/results_folder.h"

namespace netfed {
namespace {

struct ResultsFlags : OneJobFlags {
  std::string out = "results";
};

absl::StatusOr<ExitCode> Results(const ResultsFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  RETURN_IF_ERROR(WriteResults(registry, flags.job_id, flags.out));
  return kExitDone;
}

}  // namespace

void DefineResults(Command& program) {
  const auto flags = std::make_shared<ResultsFlags>();
  Command command = program.Subcommand("results", "Fetch a job's models, history and summary");
  flags->AddTo(command);
  command.Option("--out", flags->out, "DIR", "Where to write them");
  command.OnRun([flags] { return Results(*flags); });
}

}  // namespace netfed
