#include <utility>

#include "client/commands/commands.h"
#include "client/local/local_run.h"
#include "client/results/results_folder.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

struct RunFlags : LocalRunFlags {
  JobFlags job;
};

absl::StatusOr<ExitCode> Run(const RunFlags& given) {
  RunFlags flags = given;
  ASSIGN_OR_RETURN(JobInput job, flags.job.Load(flags.tables.ForGraph()));
  if (flags.data.empty() == flags.program.empty())
    return BadInput("--data is required, or for `model: own` --model in its place");
  if (flags.program.empty() == (job.spec.model() == v1::MODEL_OWN))
    return BadInput("--model and the job's `model: own` go together; give both or neither");
  flags.TakeNodesOfFormulas({&job.spec, 1});
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  OwnData own{.inputs = {flags.job.path(), job.spec.graph()}};
  if (!flags.places.empty()) {
    ASSIGN_OR_RETURN(own.places, ReadPlacesBeside(dataset, flags.places));
  }
  ASSIGN_OR_RETURN(const auto local, LocalRun::Start(flags, job, own));
  ASSIGN_OR_RETURN(const v1::JobStatus status, local->Run(job.spec, std::move(job.graph), {}));
  if (HasModels(job.spec, status)) {
    RETURN_IF_ERROR(WriteResults(local->registry(), status.job_id(), flags.out, own));
  }
  if (flags.json) PrintLine(stdout, ToJson(WithOwnData(status, own)));
  return ExitCodeOf(status);
}

}  // namespace

void DefineRun(Command& program) {
  Command command = program.Subcommand(
      "run", "Run a job file on this machine, with a registry and sites that it starts itself");
  RunFlags& flags = command.Runs(Run);
  flags.job.AddTo(command);
  command.Option("--data", flags.data, "PATH",
                 "A table with a node column, or a folder of <node>.csv");
  command.Option("--model", flags.program, "unix:PATH",
                 "In place of --data: the socket of a program that trains a model of your own");
  command.Option("--places", flags.places, "FILE",
                 "A table of the nodes' places, for the report's map");
  flags.AddTo(command);
  command.Footer(
      "Example:\n  netfed run job.yaml --data train.csv --out results --set gtv.lambda=0.5");
}

}  // namespace netfed
