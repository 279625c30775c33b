#ifndef NETFED_COMMON_PLATFORM_SYSTEM_MEMORY_BUDGET_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_MEMORY_BUDGET_H_

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// It ends every refusal that only other jobs are the cause of.
inline constexpr std::string_view kAdviceIfBusy = "submit again when one has ended";

// Keeps the jobs that a daemon runs at once within its memory, going by their estimates. Safe for
// any thread.
class MemoryBudget {
 public:
  // Sets `bytes` aside for the job, for as long as the result is held. Fails if all jobs together
  // would then need more than `capacity`. Two epochs of one job count once.
  absl::StatusOr<std::shared_ptr<void>> Reserve(const std::string& job_id, double bytes,
                                                double capacity);

 private:
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<const double>> reserved_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_MEMORY_BUDGET_H_
