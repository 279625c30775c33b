#ifndef NETFED_CLIENT_INPUT_JOB_INPUT_H_
#define NETFED_CLIENT_INPUT_JOB_INPUT_H_

#include <string>
#include <vector>

#include "common/io/graph/edge_list.h"
#include "common/platform/cli/command_line.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

struct JobInput {
  v1::JobSpec spec;
  Graph graph;
  GraphOptions graph_options;
  // The user has said that some of the graph's nodes have no rows, so `fit` gives no warning of it.
  bool expects_empty_nodes = false;
  // For `fit`: the sites get a sample of about so many rows too, if that is much less than all.
  double rows_of_sample = 0;
  // For a study: all its analyses, whose rows have been checked. The sites get their columns too.
  std::vector<v1::JobSpec> analyses;
};

// Reads the job's graph, if it has one, and prints the warnings that it gives.
absl::StatusOr<JobInput> WithItsGraph(v1::JobSpec spec, const GraphOptions& options);

// The arguments that name a job: its file, and --set.
class JobFlags {
 public:
  void AddTo(Command& command);

  // Reads the job and its graph, and prints the warnings that they give.
  absl::StatusOr<JobInput> Load(const GraphOptions& options) const;
  const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::vector<std::string> overrides_;
};

// The flags that stand for a job's keys of how to read its graph.
class GraphFileFlags {
 public:
  void AddTo(Command& command);
  GraphOptions Options(GraphOptions options) const;

 private:
  std::optional<bool> header_;
  std::string symmetrize_ = "error";
  std::string names_;
};

// Where the graph has none of the data's `nodes`, it reads it again by any other names that it has.
void MatchGraphNames(std::span<const std::string> nodes, JobInput& job);

// Reads a graph's file, and prints the warnings that it gives.
absl::StatusOr<Graph> LoadGraph(const std::string& path, const GraphOptions& options);

}  // namespace netfed

#endif  // NETFED_CLIENT_INPUT_JOB_INPUT_H_
