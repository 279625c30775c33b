#include <unistd.h>

#include <filesystem>

#include "client/commands/commands.h"
#include "client/commands/job_input.h"
#include "client/local/local_federation.h"
#include "client/local/local_sites.h"
#include "client/results/results_folder.h"
#include "client/view/job_view.h"
#include "client/view/status_text.h"
#include "client/view/terminal.h"
#include "common/base/resources.h"
#include "common/job/json.h"
#include "common/job/spec.h"

namespace netfed {
namespace {

struct RunFlags {
  JobFlags job;
  std::string data;
  TableFlags tables;
  int64_t sites = 4;
  int64_t threads = 0;
  std::string out = "results";
  bool json = false;
};

// Finds out before training, and without making it, whether the folder can be written to.
absl::Status ValidateOutFolder(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path existing = fs::absolute(folder, ignored);
  while (existing.has_relative_path() && !fs::exists(existing, ignored))
    existing = existing.parent_path();
  if (fs::is_directory(existing, ignored) && access(existing.c_str(), W_OK | X_OK) == 0)
    return absl::OkStatus();
  return BadInput("--out: cannot write in {}; name a folder of your own", existing.string());
}

absl::StatusOr<ExitCode> Run(const RunFlags& flags) {
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  ASSIGN_OR_RETURN(JobInput job, flags.job.Load(dataset.decimal));
  if (std::error_code ignored; std::filesystem::equivalent(job.spec.graph(), flags.data, ignored)) {
    return BadInput(
        "{} is both the graph and the data; a graph lists source,target rows, and `netfed graph` "
        "makes one",
        flags.data);
  }
  job.spec.set_unhosted_nodes(v1::UNHOSTED_NODES_ADOPT);
  RETURN_IF_ERROR(ValidateOutFolder(flags.out));
  OwnData own{.node_column = dataset.node_column};
  ASSIGN_OR_RETURN(LocalSites sites, PrepareLocalSites(job, dataset, flags.sites, own.warnings));
  for (const std::string& warning : own.warnings) Warn(warning);
  const int64_t own_cores = std::max<int64_t>(AvailableCores() / std::ssize(sites.sites), 1);
  for (LocalFederation::Site& site : sites.sites)
    site.arguments.push_back(
        fmt::format("--threads={}", flags.threads > 0 ? flags.threads : own_cores));
  job.spec.clear_dataset();
  job.spec.clear_sites();
  ASSIGN_OR_RETURN(const auto federation, LocalFederation::Start(sites.sites));
  const RegistryClient registry(federation->registry(), federation->security());
  ASSIGN_OR_RETURN(const v1::JobStatus accepted, registry.Submit(job.spec, job.graph));
  job.graph = {};
  federation->OnInterrupt(
      [registry, id = accepted.job_id()] { registry.Cancel(id).IgnoreError(); });

  ASSIGN_OR_RETURN(v1::JobStatus status, FollowJob(registry, accepted.job_id(), {}));
  federation->OnInterrupt(nullptr);
  if (HasModels(job.spec, status)) {
    RETURN_IF_ERROR(WriteResults(registry, status.job_id(), flags.out, own));
  }
  for (const std::string& warning : own.warnings) status.add_warnings(warning);
  if (flags.json) PrintLine(stdout, ToJson(status));
  return ExitCodeOf(status);
}

}  // namespace

void DefineRun(Command& program) {
  const auto flags = std::make_shared<RunFlags>();
  Command command = program.Subcommand("run", "Run a job on this machine, with daemons of its own");
  flags->job.AddTo(command);
  command
      .Option("--data", flags->data, "PATH",
              "A table with a node column, or a folder of <node>.csv")
      .Required();
  command.Option("--out", flags->out, "DIR", "Where to write the results");
  command.Option("--sites", flags->sites, "K", "How many sites to spread the nodes over")
      .Between(1, 256);
  command
      .Option("--threads", flags->threads, "N",
              "The most threads at each site; 0 shares out the cores")
      .Between(0, 1024);
  flags->tables.AddTo(command);
  command.Switch("--json", flags->json, "Print the summary as JSON");
  command.Footer(
      "Example:\n  netfed run job.yaml --data train.csv --out results --set gtv.lambda=0.5");
  command.OnRun([flags] { return Run(*flags); });
}

}  // namespace netfed
