#ifndef NETFED_COMMON_RESULTS_MODELS_FILE_H_
#define NETFED_COMMON_RESULTS_MODELS_FILE_H_

#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// Writes models.csv, with the nodes in ascending order.
absl::Status WriteModels(const v1::Models& models, const std::string& path);
// A gap is read as NaN.
absl::StatusOr<v1::Models> ReadModels(const std::string& path, bool may_have_gaps = false);

// A table like models.csv, with other columns in place of the models' own. NaN leaves a gap.
absl::Status WriteByNode(const v1::Models& models,
                         const google::protobuf::RepeatedPtrField<std::string>& columns,
                         const google::protobuf::RepeatedField<double>& numbers,
                         const std::string& path);

// predictor.json. The spec must list its features.
absl::Status WritePredictor(const v1::JobSpec& spec, const v1::Models& models,
                            const std::string& node_column, const std::string& path);
absl::StatusOr<v1::Predictor> ReadPredictor(const std::string& path);

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_MODELS_FILE_H_
