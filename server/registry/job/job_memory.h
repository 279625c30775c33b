#ifndef NETFED_SERVER_REGISTRY_JOB_JOB_MEMORY_H_
#define NETFED_SERVER_REGISTRY_JOB_JOB_MEMORY_H_

#include <memory>

#include "common/platform/system/memory_budget.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// Keeps the registry's jobs within its memory, going by estimates.
class JobMemory {
 public:
  // `most_bytes` is for all jobs together, or 0 for what the machine or its container allows.
  explicit JobMemory(double most_bytes);

  // Sets aside what a job that has been placed needs, for as long as the result is held, or refuses
  // it. More is known of that once it has its first_start.
  absl::StatusOr<std::shared_ptr<void>> Reserve(const v1::JobRecord& record);

 private:
  double capacity_;
  MemoryBudget budget_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_JOB_MEMORY_H_
