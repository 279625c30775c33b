#ifndef NETFED_CLIENT_STUDY_STUDY_H_
#define NETFED_CLIENT_STUDY_STUDY_H_

#include <map>
#include <string>
#include <vector>

#include "client/local/local_run.h"
#include "common/spec/plan_file.h"

namespace netfed {

struct StudyFlags : LocalRunFlags {
  std::string plan;
  std::vector<std::string> overrides;
  std::string dataset;
  RegistryFlags registry;
};

// By site, the fingerprint of its table, which is empty if it is not known. A table on this machine
// is one site with no name.
using Fingerprints = std::map<std::string, std::string>;

// One analysis of a study, as far as it has come.
struct Analysis {
  // What a run leaves of it.
  struct Outcome {
    std::vector<std::string> keys;  // Those of the job as it was asked for, and with its knots.
    Fingerprints tables;
    v1::JobSpec job;  // With its knots.
    v1::JobStatus status;
    std::string figures;  // For the report.
  };

  bool is_pending() const { return !outcome && failure.empty(); }

  std::string name;
  v1::JobSpec keys;  // As in a job file, with all that has been found in the rows.
  v1::JobSpec spec;  // With the defaults filled in.
  std::string key;   // It changes with anything but the rows that the results depend on.
  std::vector<Notice> notes;
  std::vector<Notice> warnings;

  std::optional<Outcome> outcome;
  bool is_from_earlier_run = false;
  std::string failure;  // Why it has no results.
  ExitCode code = kExitDone;
};

struct Study {
  // Its key, for a job with these keys.
  std::string KeyOf(const v1::JobSpec& keys) const;
  // The job that the registry is given.
  absl::StatusOr<v1::JobSpec> JobOf(const v1::JobSpec& keys) const;

  StudyPlan plan;  // Its dataset and its sites are those that take part.
  bool is_local = false;
  std::string reading;  // How a table on this machine is read.
  Fingerprints tables;  // As they are now.
  std::vector<Analysis> analyses;
  std::vector<std::string> warnings;
  OwnData own;
};

// Both complete the analyses from the rows, and check them. They refuse a plan that needs mending,
// and mark an analysis that only the rows or a policy rule out.
absl::Status DraftStudyFromTable(const Dataset& dataset, Study& study);
absl::Status DraftStudyFromSites(const RegistryClient& registry, Study& study);

// Runs the pending analyses side by side, and writes the folder of each as it ends. In a federation
// it takes up the jobs of a run that was cut short.
absl::Status RunAnalyses(const RegistryClient& registry, const std::string& folder, Study& study);

// Names the sites at which the tables differ, as far as both are known. Empty if there is none.
std::string ChangeBetween(const Fingerprints& before, const Fingerprints& now);

}  // namespace netfed

#endif  // NETFED_CLIENT_STUDY_STUDY_H_
