#ifndef NETFED_CLIENT_STUDY_STUDY_FOLDER_H_
#define NETFED_CLIENT_STUDY_STUDY_FOLDER_H_

#include "client/results/report.h"
#include "client/study/study.h"

namespace netfed {

// Refuses a folder in which a study would replace files that are not its own.
absl::Status ValidateStudyFolder(const std::string& folder, const StudyPlan& plan);

// Gives each analysis the outcome that an earlier run has left, if that was of the same job and the
// same tables.
void TakeEarlierOutcomes(const std::string& folder, Study& study);

// Fetches the results of an analysis's job, and writes its folder. Gives its outcome.
absl::StatusOr<Analysis::Outcome> WriteAnalysis(const RegistryClient& registry,
                                                const std::string& job_id,
                                                const std::string& folder, const Study& study,
                                                const Analysis& analysis);

// The tables that a job has used.
Fingerprints TablesOfJob(const Study& study, const v1::JobStatus& status);

// summary.json.
std::string SummaryOfStudy(const Study& study);

// Writes that with the report and the plan, and clears the folders of the analyses that have
// failed.
absl::Status WriteStudy(const std::string& folder, const Study& study);

// The jobs that a run is handing to a registry. A later run that hands in the same gets those back,
// and needs no approval of its own.
struct Submitted {
  // It is empty if the folder has none that can be read.
  static Submitted Read(const std::string& folder);
  absl::Status Write(const std::string& folder) const;
  static void Remove(const std::string& folder);

  std::string secret;             // The requests' ids follow from it.
  std::vector<std::string> keys;  // Of the analyses. The first announces the others.
  std::string first_job;          // Its id, once it has one.
  Fingerprints tables;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_STUDY_STUDY_FOLDER_H_
