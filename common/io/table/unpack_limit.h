#ifndef NETFED_COMMON_IO_TABLE_UNPACK_LIMIT_H_
#define NETFED_COMMON_IO_TABLE_UNPACK_LIMIT_H_

#include <algorithm>
#include <filesystem>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// How much a file may grow in memory. Real tables shrink to a twentieth at best when they are
// packed.
class UnpackLimit {
 public:
  explicit UnpackLimit(const std::string& path) {
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(path, error);
    if (!error) *this = ForAtLeast(size);
  }

  // For a pipe, which has no size, or a file that has grown, of which so many bytes have been read.
  UnpackLimit ForAtLeast(uint64_t packed_bytes) const {
    UnpackLimit limit = *this;
    limit.bytes_ = std::max(bytes_, kLargestRatio * packed_bytes);
    return limit;
  }

  // The error does not name the file.
  absl::Status Admit(uint64_t bytes) const {
    if (bytes <= bytes_) return absl::OkStatus();
    return BadInput(
        "it unpacks to over {} MiB, more than {} times its size; if it is sound, save it as plain "
        "text",
        bytes_ >> 20, kLargestRatio);
  }

 private:
  static constexpr uint64_t kLeastBytes = 64 << 20;
  static constexpr uint64_t kLargestRatio = 100;

  uint64_t bytes_ = kLeastBytes;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_UNPACK_LIMIT_H_
