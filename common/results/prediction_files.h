#ifndef NETFED_COMMON_RESULTS_PREDICTION_FILES_H_
#define NETFED_COMMON_RESULTS_PREDICTION_FILES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// own_curves.csv, trees.csv, limits.csv and uncertainty.json, as far as the models have them.
absl::Status WritePredictionFiles(const v1::Models& models, const std::string& folder);

// Adds what those of a folder hold to its models, which must have their shared part.
absl::Status ReadPredictionFiles(const std::string& folder, v1::Models& models);

std::vector<std::string> NamesOfPredictionFiles();

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_PREDICTION_FILES_H_
