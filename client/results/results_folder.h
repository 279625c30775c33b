#ifndef NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
#define NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_

#include <functional>
#include <string>

#include "client/remote/registry_client.h"
#include "client/results/own_data.h"

namespace netfed {

struct ResultsOptions {
  bool partial = false;  // Do without the sites that are away.
  // Adds the job's own files to the draft of the folder.
  std::function<absl::Status(const std::string& draft)> write_job;
};

// Fetches a job's results, and writes their files in `folder` in place of an earlier job's. The
// folder stays as it was unless all could be fetched and written.
absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own,
                          const ResultsOptions& options = {});

// Adds what only the client knows.
v1::JobStatus WithOwnData(v1::JobStatus status, const OwnData& own);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
