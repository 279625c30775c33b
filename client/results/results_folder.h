#ifndef NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
#define NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_

#include <functional>
#include <string>

#include "client/remote/registry_client.h"
#include "client/results/own_data.h"
#include "client/results/report.h"

namespace netfed {

// What a study keeps of one of its analyses, in that one's folder.
inline constexpr char kAnalysisFile[] = "analysis.json";

struct ResultsOptions {
  bool partial = false;  // Do without the sites that are away.
  // Adds the job's own files to the draft of the folder.
  std::function<absl::Status(const std::string& draft)> write_job;
  // For an analysis of a study, of which nothing is printed. It adds that one's files.
  std::function<absl::Status(const std::string& draft, const ReportInput&)> write_analysis;
};

// Fetches a job's results, and writes their files in `folder` in place of an earlier job's. The
// folder stays as it was unless all could be fetched and written.
absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own,
                          const ResultsOptions& options = {});

// Takes the files of an earlier job out of the folder.
absl::Status RemoveResults(const std::string& folder);

// Adds what only the client knows.
v1::JobStatus WithOwnData(v1::JobStatus status, const OwnData& own);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_RESULTS_FOLDER_H_
