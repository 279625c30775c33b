#ifndef NETFED_CLIENT_LOCAL_LOCAL_SITES_H_
#define NETFED_CLIENT_LOCAL_LOCAL_SITES_H_

#include <vector>

#include "client/input/job_input.h"
#include "client/local/local_federation.h"
#include "common/io/dataset/dataset.h"
#include "common/io/table/text/csv_writer.h"
#include "common/method/core/plan.h"

namespace netfed {

inline constexpr std::string_view kSample = "sample";

// The sites of `netfed run`, and the files without a name that they read.
struct LocalSites {
  std::vector<LocalFederation::Site> sites;
  std::vector<CsvWriter> files;
  bool has_sample = false;  // As the dataset kSample.
};

// Reads the rows of a job with no graph, and adds to `warnings` what is odd about them.
absl::Status CheckRows(const Plan& plan, const Dataset& dataset,
                       std::vector<std::string>& warnings);

// Checks the data first, since here an error can name the user's own file and show the cell.
absl::StatusOr<LocalSites> PrepareLocalSites(JobInput& job, Plan plan, const Dataset& dataset,
                                             int64_t most_sites,
                                             std::vector<std::string>& warnings);

// Sites that share out the nodes of the one program at this address.
absl::StatusOr<LocalSites> PrepareSitesOfProgram(JobInput& job, const std::string& address,
                                                 int64_t most_sites);

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_LOCAL_SITES_H_
