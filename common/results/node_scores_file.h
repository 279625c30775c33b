#ifndef NETFED_COMMON_RESULTS_NODE_SCORES_FILE_H_
#define NETFED_COMMON_RESULTS_NODE_SCORES_FILE_H_

#include <string>

#include "absl/status/status.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

inline constexpr char kNodeScoresFile[] = "nodes.csv";

// Writes that file in the folder, if any node's scores are among the models.
absl::Status WriteNodeScores(const v1::Models& models, const std::string& folder);

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_NODE_SCORES_FILE_H_
