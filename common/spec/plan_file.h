#ifndef NETFED_COMMON_SPEC_PLAN_FILE_H_
#define NETFED_COMMON_SPEC_PLAN_FILE_H_

#include <absl/status/statusor.h>

#include <span>
#include <string>
#include <vector>

#include "common/platform/base/notice.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

inline constexpr size_t kMostAnalyses = 100;

// A study's plan: a job file with `analyses`, each of which is a job that inherits the plan's keys.
struct StudyPlan {
  struct Analysis {
    std::string name;   // It is fit to name a folder.
    v1::JobSpec keys;   // Without defaults, and without the columns that it does not use.
    std::string place;  // In the file, for a message.
  };

  // Each of `overrides` is KEY=VALUE, as --set takes it, and counts as a key of the plan itself.
  static absl::StatusOr<StudyPlan> Read(const std::string& path,
                                        std::span<const std::string> overrides);

  // A file that Read takes. The plan's own keys are written once.
  std::string ToYaml() const;

  v1::JobSpec keys;  // The plan's own name, dataset, sites and fingerprints.
  std::vector<Analysis> analyses;
};

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_PLAN_FILE_H_
