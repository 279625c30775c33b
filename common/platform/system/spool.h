#ifndef NETFED_COMMON_PLATFORM_SYSTEM_SPOOL_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_SPOOL_H_

#include <cstddef>
#include <span>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// An array that lies in an unnamed file, and takes memory only for what was touched lately.
class Spool {
 public:
  static absl::StatusOr<Spool> Create(const std::string& folder, size_t count);

  Spool(Spool&& other) noexcept : values_(std::exchange(other.values_, {})) {}
  ~Spool();

  std::span<double> values() const { return values_; }

  // Gives back the memory that it has taken. Pointers into it stay valid.
  void Release() const;

 private:
  explicit Spool(std::span<double> values) : values_(values) {}

  std::span<double> values_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_SPOOL_H_
