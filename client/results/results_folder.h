#ifndef NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
#define NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_

#include <string>

#include "client/remote/registry_client.h"
#include "client/results/own_data.h"

namespace netfed {

// Fetches a job's results, and writes their files in `folder`. Nothing
// is written unless all could be fetched, or with `partial` those of one site.
absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own, bool partial = false);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
