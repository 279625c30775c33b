#ifndef NETFED_COMMON_RESULTS_WEIGHT_FILES_H_
#define NETFED_COMMON_RESULTS_WEIGHT_FILES_H_

#include <functional>
#include <string>
#include <vector>

#include "common/platform/base/status.h"
#include "netfed/v1/status.pb.h"

// The files models/<node>.safetensors of a job with `model: own`, and their index.

namespace netfed {

using TakeFilePiece = std::function<absl::Status(const v1::Piece& piece)>;
// Hands out all of a job's Models.files.
using GiveFiles = std::function<absl::Status(const TakeFilePiece& take)>;

// Fetches one site's parts in turn, if its models say that there are any.
absl::Status ForEachFilePiece(const v1::Models& models,
                              const std::function<absl::StatusOr<v1::Models>(int64_t part)>& fetch,
                              const TakeFilePiece& take);

// Fails unless there is a file for just those nodes that have a model.
absl::Status WriteWeightFiles(const v1::Models& models, const GiveFiles& give,
                              const std::string& folder);

// Those that an earlier job has left in the folder, as paths within it.
std::vector<std::string> EarlierWeightFiles(const std::string& folder);

// Percent signs stand for what a file's name cannot safely hold, and a digest for a long end.
std::string WeightFileOf(const std::string& node);

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_WEIGHT_FILES_H_
