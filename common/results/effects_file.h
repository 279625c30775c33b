#ifndef NETFED_COMMON_RESULTS_EFFECTS_FILE_H_
#define NETFED_COMMON_RESULTS_EFFECTS_FILE_H_

#include <string>
#include <vector>

#include "common/platform/base/status.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Writes effects.csv, errors.csv and any curves.csv in a results folder, if the models have them.
absl::Status WriteEffects(const v1::Models& models, const std::string& folder);

// The names of those files.
std::vector<std::string> EffectsFiles();

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_EFFECTS_FILE_H_
