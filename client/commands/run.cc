#include <unistd.h>

#include <filesystem>

#include "client/commands/commands.h"
#include "client/job_input.h"
#include "client/job_view.h"
#include "client/json.h"
#include "client/local_federation.h"
#include "client/results_folder.h"
#include "client/shards.h"
#include "client/status_text.h"
#include "client/terminal.h"
#include "common/job/spec.h"

namespace netfed {
namespace {

struct Flags {
  JobFlags job;
  std::string data;
  TableFlags tables;
  int64_t sites = 4;
  std::string out = "results";
  bool json = false;
};

// Has the rows of the graph's nodes read, and keeps none.
class RowChecker final : public ExampleSink {
 public:
  explicit RowChecker(const Graph& graph) : graph_(graph) {}

  bool Wants(const std::string& node) override { return graph_.Find(node).has_value(); }
  absl::Status Add(std::span<const double> /*features_and_label*/) override {
    return absl::OkStatus();
  }

 private:
  const Graph& graph_;
};

// Each site's rows, in files that have no name. They are checked here, where an error can name the
// user's own file and line, and show the cell.
absl::StatusOr<std::vector<CsvWriter>> MakeShards(const JobInput& job, const Dataset& dataset,
                                                  int64_t most_sites) {
  Selection selection = SelectionOf(job.spec);
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, selection));
  selection.features = contents.features;
  ASSIGN_OR_RETURN(const ShardPlan plan, PlanShards(job.graph, dataset, contents, most_sites));
  RowChecker checker(job.graph);
  RETURN_IF_ERROR(ReadExamples(dataset, selection, checker).status());

  std::vector<CsvWriter> shards;
  for (int site = 0; site < plan.sites; ++site) {
    ASSIGN_OR_RETURN(OutputFile file, OutputFile::CreateUnnamed(ScratchFolder()));
    shards.emplace_back(std::move(file));
  }
  std::vector<std::string> columns = contents.features;
  columns.push_back(selection.label);
  RETURN_IF_ERROR(WriteShards(dataset, selection.label, columns, job.graph, plan, shards));
  return shards;
}

// Finds out before training, and without making it, whether the folder can be written to.
absl::Status CheckOutFolder(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path existing = fs::absolute(folder, ignored);
  while (existing.has_relative_path() && !fs::exists(existing, ignored))
    existing = existing.parent_path();
  if (fs::is_directory(existing, ignored) && access(existing.c_str(), W_OK | X_OK) == 0)
    return absl::OkStatus();
  return BadInput("--out: cannot write in {}; name a folder of your own", existing.string());
}

absl::StatusOr<ExitCode> Run(const Flags& flags) {
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  ASSIGN_OR_RETURN(JobInput job, flags.job.Load(dataset.decimal));
  job.spec.set_unhosted_nodes(v1::UNHOSTED_NODES_ADOPT);
  RETURN_IF_ERROR(CheckOutFolder(flags.out));
  ASSIGN_OR_RETURN(const std::vector<CsvWriter> shards, MakeShards(job, dataset, flags.sites));

  job.spec.clear_dataset();
  std::vector<LocalFederation::Site> sites;
  sites.reserve(shards.size());
  for (const CsvWriter& shard : shards) {
    sites.push_back({.name = SiteName(static_cast<int>(sites.size())),
                     .arguments = {fmt::format("--dataset=/proc/self/fd/{}", shard.descriptor()),
                                   "--node-column=" + dataset.node_column, "--decimal=point"},
                     .descriptors = {shard.descriptor()}});
  }
  ASSIGN_OR_RETURN(const auto federation, LocalFederation::Start(sites));
  const RegistryClient registry(federation->registry(), Security());
  ASSIGN_OR_RETURN(const v1::JobStatus accepted, registry.Submit(job.spec, job.graph));
  job.graph = {};
  federation->OnInterrupt(
      [registry, id = accepted.job_id()] { registry.Cancel(id).IgnoreError(); });

  ASSIGN_OR_RETURN(const v1::JobStatus status, FollowJob(registry, accepted.job_id(), {}));
  federation->OnInterrupt(nullptr);
  if (status.state() == v1::JOB_STATE_SUCCEEDED) {
    RETURN_IF_ERROR(WriteResults(registry, status.job_id(), flags.out));
  }
  if (flags.json) PrintLine(stdout, ToJson(status));
  return ExitCodeOf(status);
}

}  // namespace

void DefineRun(Command& program) {
  const auto flags = std::make_shared<Flags>();
  Command command = program.Subcommand("run", "Run a job on this machine, with daemons of its own");
  flags->job.AddTo(command);
  command
      .Option("--data", flags->data, "PATH",
              "A table with a node column, or a folder of <node>.csv")
      .Required();
  command.Option("--out", flags->out, "DIR", "Where to write the results");
  command.Option("--sites", flags->sites, "K", "How many sites to spread the nodes over")
      .Between(1, 256);
  flags->tables.AddTo(command);
  command.Switch("--json", flags->json, "Print the summary as JSON");
  command.Footer(
      "Example:\n  netfed run job.yaml --data train.csv --out results --set gtv.lambda=0.5");
  command.OnRun([flags] { return Run(*flags); });
}

}  // namespace netfed
