#ifndef NETFED_COMMON_PLATFORM_BASE_PARALLEL_H_
#define NETFED_COMMON_PLATFORM_BASE_PARALLEL_H_

#include <functional>

#include "common/platform/base/status.h"

namespace netfed {

// Calls `work` with each number below `threads`, all at once, and waits for them. The call with 0
// is on this thread. What interrupts this thread interrupts the others too.
void InParallel(int threads, const std::function<void(int thread)>& work);

// Does both at once, and gives the first failure in that order.
absl::Status DoBoth(const std::function<absl::Status()>& first,
                    const std::function<absl::Status()>& second);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_PARALLEL_H_
