#include "client/commands/job_input.h"

#include "client/view/terminal.h"
#include "common/graph/formats/graph_file.h"
#include "common/job/job_file.h"

namespace netfed {

void JobFlags::AddTo(Command& command) {
  command.Option("JOB", path_, "", "The job file, in YAML").Required();
  command
      .Option("--set", overrides_, "KEY=VALUE", "Override a key of the job, as in gtv.lambda=0.5")
      .OneEachTime();
}

absl::StatusOr<JobInput> JobFlags::Load(DecimalMark decimal) const {
  JobInput job;
  ASSIGN_OR_RETURN(job.spec, ReadJobFile(path_, overrides_));
  if (job.spec.graph().empty()) return job;
  EdgeListOptions options{.decimal = decimal};
  if (job.spec.has_graph_header()) options.header = job.spec.graph_header();
  ASSIGN_OR_RETURN(job.graph, LoadGraph(job.spec.graph(), options));
  return job;
}

absl::StatusOr<Graph> LoadGraph(const std::string& path, const EdgeListOptions& options) {
  std::vector<std::string> warnings;
  absl::StatusOr<Graph> graph = ReadGraph(path, options, warnings);
  for (const std::string& warning : warnings) Warn(warning);
  return graph;
}

}  // namespace netfed
