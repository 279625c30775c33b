#ifndef NETFED_COMMON_PROTOCOL_PROTOCOL_H_
#define NETFED_COMMON_PROTOCOL_PROTOCOL_H_

#include <google/protobuf/message.h>

#include <algorithm>
#include <string>

#include "common/platform/base/levels.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The highest version of predictor.json that this program knows.
inline constexpr int64_t kPredictorVersion = 3;

// A program of level or version 1 says nothing of it.
inline int64_t AtLeastOne(int64_t told) { return std::max<int64_t>(told, 1); }

// A key that is set in a job or a part of one, and that `level` lacks or has no such value for. It
// is empty if there is none.
std::string KeyBeyondLevel(int64_t level, const google::protobuf::Message& spec);

// The version of predictor.json that a program must know to apply the job's models rightly.
int64_t PredictorVersionOf(const google::protobuf::Message& spec);

// Refuses a caller that knows no more than version `known`.
absl::Status AdmitPredictor(const google::protobuf::Message& spec, int64_t known);

}  // namespace netfed

#endif  // NETFED_COMMON_PROTOCOL_PROTOCOL_H_
