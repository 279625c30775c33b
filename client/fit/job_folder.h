#ifndef NETFED_CLIENT_FIT_JOB_FOLDER_H_
#define NETFED_CLIENT_FIT_JOB_FOLDER_H_

#include <string>

#include "absl/status/status.h"
#include "common/graph/graph.h"
#include "common/table/dataset.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Refuses a folder in which WriteJob would replace a job file that it did not write.
absl::Status ValidateJobFolder(const std::string& folder);

// Writes the job.yaml that repeats a fit, and beside it the graph if that was made for the fit. A
// graph that `keys` names is relative to the working folder. `data` is null if the sites hold it.
absl::Status WriteJob(v1::JobSpec keys, const Graph* made_graph, const Dataset* data,
                      const std::string& folder);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_JOB_FOLDER_H_
