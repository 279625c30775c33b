#include "client/commands/commands.h"
#include "client/results/results_folder.h"

namespace netfed {
namespace {

struct ResultsFlags : OneJobFlags {
  std::string out = "results";
  std::string places;
  bool partial = false;
};

absl::StatusOr<ExitCode> Results(const ResultsFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  OwnData own;
  if (!flags.places.empty()) {
    ASSIGN_OR_RETURN(own.places, ReadPlacesBeside({}, flags.places));
  }
  RETURN_IF_ERROR(WriteResults(registry, flags.job_id, flags.out, own, {.partial = flags.partial}));
  return kExitDone;
}

}  // namespace

void DefineResults(Command& program) {
  Command command =
      program.Subcommand("results", "Fetch a job's models and scores, and write its report");
  ResultsFlags& flags = command.Runs(Results);
  flags.AddTo(command);
  command.Option("--out", flags.out, "DIR", "The folder for the results");
  command.Option("--places", flags.places, "FILE",
                 "A table of the nodes' places, for the report's map");
  command.Switch("--partial", flags.partial,
                 "Do without the sites that are away, and say which they are");
}

}  // namespace netfed
