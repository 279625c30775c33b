#ifndef NETFED_COMMON_SPEC_OWN_KEYS_H_
#define NETFED_COMMON_SPEC_OWN_KEYS_H_

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// CompleteSpec for `model: own`, after the names have been cleaned. Such a job has no columns, and
// so takes few of the keys.
absl::Status CompleteOwnJob(v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_OWN_KEYS_H_
