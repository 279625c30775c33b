#ifndef NETFED_CLIENT_RESULTS_JOB_FOLDER_H_
#define NETFED_CLIENT_RESULTS_JOB_FOLDER_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/graph/graph.h"
#include "common/io/dataset/dataset.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Refuses a folder in which WriteJob would replace a job file that it did not write.
absl::Status ValidateJobFolder(const std::string& folder);

// The files that an earlier fit has left in the folder, and that are not of this job. `inputs` are
// the paths that this job was read from. A job file that has been edited is the user's, and stays
// with a warning.
std::vector<std::string> EarlierJobFiles(const std::string& folder, const v1::JobSpec& spec,
                                         std::span<const std::string> inputs, bool brings_job);

// Writes the job.yaml that repeats a fit into the `draft` of its `folder`, and beside it the graph
// if that was made for the fit. A graph that `keys` names is relative to the working folder. `data`
// is null if the sites hold it.
absl::Status WriteJob(v1::JobSpec keys, const Graph* made_graph, const Dataset* data,
                      const std::string& folder, const std::string& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_JOB_FOLDER_H_
