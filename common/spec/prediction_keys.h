#ifndef NETFED_COMMON_SPEC_PREDICTION_KEYS_H_
#define NETFED_COMMON_SPEC_PREDICTION_KEYS_H_

#include "absl/status/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Gives the defaults that follow from `time` and `multilevel.own_curves`. It refuses those keys,
// `refit`, `multilevel.trees` and `missing: indicate` where they cannot serve.
absl::Status CompleteKeysOfPrediction(v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_PREDICTION_KEYS_H_
