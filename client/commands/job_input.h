#ifndef NETFED_CLIENT_COMMANDS_JOB_INPUT_H_
#define NETFED_CLIENT_COMMANDS_JOB_INPUT_H_

#include <string>
#include <vector>

#include "common/cli/command_line.h"
#include "common/graph/formats/edge_list.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

struct JobInput {
  v1::JobSpec spec;
  Graph graph;
};

// The arguments that name a job: its file, and --set.
class JobFlags {
 public:
  void AddTo(Command& command);

  // Reads the job and its graph, and prints the warnings that they give.
  absl::StatusOr<JobInput> Load(DecimalMark decimal) const;

 private:
  std::string path_;
  std::vector<std::string> overrides_;
};

// Reads a graph's file, and prints the warnings that it gives.
absl::StatusOr<Graph> LoadGraph(const std::string& path, const EdgeListOptions& options);

}  // namespace netfed

#endif  // NETFED_CLIENT_COMMANDS_JOB_INPUT_H_
