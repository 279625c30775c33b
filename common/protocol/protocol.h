#ifndef NETFED_COMMON_PROTOCOL_PROTOCOL_H_
#define NETFED_COMMON_PROTOCOL_PROTOCOL_H_

#include <google/protobuf/message.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <string>

#include "common/platform/base/levels.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The highest version of predictor.json that this program knows. Version 1 has the keys of levels 1
// and 2, and each later one those of one more level.
inline constexpr int64_t kPredictorVersion = kProtocolLevel - 1;

// A program of level or version 1 says nothing of it.
inline int64_t AtLeastOne(int64_t told) { return std::max<int64_t>(told, 1); }

// A key that is set in a job or a part of one, and that `level` lacks or has no such value for. It
// is empty if there is none.
std::string KeyBeyondLevel(int64_t level, const google::protobuf::Message& spec);

// The version of predictor.json that a program must know to apply the job's models rightly.
int64_t PredictorVersionOf(const google::protobuf::Message& spec);

// Takes out the keys that this version lacks, none of which affects predictions.
void KeepKeysOfPredictor(google::protobuf::Message& spec);

// Refuses a caller that knows no more than version `known`.
absl::Status AdmitPredictor(const google::protobuf::Message& spec, int64_t known);

// How long to train after a checkpoint of this size, so that storing takes a few hundredths of the
// time even at 100 MB a second.
inline std::chrono::milliseconds CheckpointInterval(int64_t bytes) {
  return std::chrono::milliseconds(1000 + std::clamp<int64_t>(bytes / 3000, 0, 3'600'000));
}

// A job may be what kills a site, as by taking all its memory. The site would then be restarted and
// killed for ever, so the job fails instead. The registry counts the deaths during a batch job, and
// the site itself those during a live stream, which it takes up again without the registry.
inline absl::Status LimitDeaths(int64_t deaths) {
  constexpr int64_t kMostDeaths = 3;
  if (deaths < kMostDeaths) return absl::OkStatus();
  return Fault(
      "it died {} times during this job without making progress, perhaps for lack of memory; give "
      "it more, or make the job smaller",
      deaths);
}

}  // namespace netfed

#endif  // NETFED_COMMON_PROTOCOL_PROTOCOL_H_
