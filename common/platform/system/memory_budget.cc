#include "common/platform/system/memory_budget.h"

namespace netfed {

absl::StatusOr<std::shared_ptr<void>> MemoryBudget::Reserve(const std::string& job_id, double bytes,
                                                            double capacity) {
  const std::lock_guard lock(mutex_);
  std::erase_if(reserved_, [](const auto& entry) { return entry.second.expired(); });
  double others = 0;
  for (const auto& [job, reservation] : reserved_) {
    if (const auto held = reservation.lock(); held != nullptr && job != job_id) others += *held;
  }
  if (others + bytes > capacity) {
    return absl::PermissionDeniedError(
        fmt::format("it would need about {:.0f} MB of memory, but other jobs hold {:.0f} MB of its "
                    "{:.0f} MB; {}",
                    bytes / 1e6, others / 1e6, capacity / 1e6, kAdviceIfBusy));
  }
  auto reservation = std::make_shared<double>(bytes);
  reserved_[job_id] = reservation;
  return reservation;
}

}  // namespace netfed
