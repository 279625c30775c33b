#ifndef NETFED_COMMON_SPEC_PRIVACY_KEYS_H_
#define NETFED_COMMON_SPEC_PRIVACY_KEYS_H_

#include <string>

#include "common/method/core/plan.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The rules for `privacy` and `ranges`. A message begins with the key at fault.

absl::Status CleanRanges(v1::JobSpec& spec);

// Refuses a method, a loss or a setting that cannot be private.
absl::Status ValidatePrivateKind(const v1::JobSpec& spec, const Family& family);

// The value for `ranges` that a job should have, with LOW and HIGH for the bounds that it lacks. It
// is empty if none is lacking.
std::string RangesToWrite(const Plan& plan);

// Refuses a complete job that leaves anything about its columns to the rows, or that would be
// refused only once the sites had been charged for it.
absl::Status ValidatePrivateColumns(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_PRIVACY_KEYS_H_
