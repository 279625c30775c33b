#ifndef NETFED_COMMON_RESULTS_MODEL_FILES_H_
#define NETFED_COMMON_RESULTS_MODEL_FILES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/results/weight_files.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Writes the files of a results folder that follow from the models alone. Only a job with
// `model: own` asks for `files`.
absl::Status WriteModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                             const GiveFiles& files, const std::string& node_column,
                             const std::string& folder);

// All that any job may have, if the folder has an earlier job's results.
std::vector<std::string> EarlierModelFiles(const std::string& folder);

// Writes a folder that has the models alone, or leaves it as it was.
absl::Status ReplaceModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                               const GiveFiles& files, const std::string& node_column,
                               const std::string& folder);

// Writes effects.csv alone.
absl::Status WriteEffectRows(const v1::SharedEffects& shared, const std::string& folder);

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_MODEL_FILES_H_
