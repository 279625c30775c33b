#include "client/input/job_input.h"

#include <algorithm>
#include <filesystem>

#include "client/terminal/terminal.h"
#include "common/io/graph/graph_file.h"
#include "common/spec/job_file.h"

namespace netfed {

void JobFlags::AddTo(Command& command) {
  command.Option("JOB", path_, "", "The job file, in YAML").Required();
  command
      .Option("--set", overrides_, "KEY=VALUE", "Override a key of the job, as in gtv.lambda=0.5")
      .OneEachTime();
}

absl::StatusOr<JobInput> JobFlags::Load(const GraphOptions& options) const {
  ASSIGN_OR_RETURN(v1::JobSpec spec, ReadJobFile(path_, overrides_));
  return WithItsGraph(std::move(spec), options);
}

absl::StatusOr<JobInput> WithItsGraph(v1::JobSpec spec, const GraphOptions& options) {
  JobInput job{.spec = std::move(spec)};
  if (job.spec.graph().empty()) return job;
  job.graph_options = options;
  job.graph_options.symmetrize = job.spec.graph_symmetrize();
  job.graph_options.names = job.spec.graph_names();
  if (job.spec.has_graph_header()) job.graph_options.header = job.spec.graph_header();
  ASSIGN_OR_RETURN(job.graph, LoadGraph(job.spec.graph(), job.graph_options));
  return job;
}

void GraphFileFlags::AddTo(Command& command) {
  command.Option("--graph-header", header_, "BOOL", "Whether an edge list's first row is a header");
  command
      .Option("--graph-symmetrize", symmetrize_, "HOW",
              "What becomes of an edge with two weights: an `error`, their `mean` or their `max`")
      .OneOf({"error", "mean", "max"});
  command.Option("--graph-names", names_, "ATTRIBUTE",
                 "The attribute that names the nodes of GraphML or GML, or id");
}

GraphOptions GraphFileFlags::Options(GraphOptions options) const {
  options.header = header_;
  options.names = names_;
  if (symmetrize_ != "error")
    options.symmetrize = symmetrize_ == "mean" ? v1::SYMMETRIZE_MEAN : v1::SYMMETRIZE_MAX;
  return options;
}

void MatchGraphNames(std::span<const std::string> nodes, JobInput& job) {
  const auto has_any = [&](const Graph& graph) {
    return std::ranges::any_of(
        nodes, [&](const std::string& node) { return graph.Find(node).has_value(); });
  };
  std::error_code ignored;
  if (!job.graph_options.names.empty() || has_any(job.graph) ||
      !std::filesystem::is_regular_file(job.spec.graph(), ignored))
    return;
  GraphOptions options = job.graph_options;
  for (const char* attribute : {"name", "label", "id"}) {
    options.names = attribute;
    std::vector<std::string> warnings;
    absl::StatusOr<Graph> graph = ReadGraph(job.spec.graph(), options, warnings);
    if (!graph.ok() || !has_any(*graph)) continue;
    Warn(
        fmt::format("the graph fits the data only with `graph_names: {}`, so that is used; "
                    "`submit` needs it in the job",
                    attribute));
    job.graph = *std::move(graph);
    return;
  }
}

absl::StatusOr<Graph> LoadGraph(const std::string& path, const GraphOptions& options) {
  std::vector<std::string> warnings;
  absl::StatusOr<Graph> graph = ReadGraph(path, options, warnings);
  for (const std::string& warning : warnings) Warn(warning);
  return graph;
}

}  // namespace netfed
