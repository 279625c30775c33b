#ifndef NETFED_COMMON_METHOD_CORE_BULK_H_
#define NETFED_COMMON_METHOD_CORE_BULK_H_

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// Gets the pieces of something, in their order.
using TakeBytes = std::function<absl::Status(std::string_view piece)>;
// Hands them out.
using GiveBytes = std::function<absl::Status(const TakeBytes& take)>;

// Stores things that are too large to hold twice. One object either writes or reads.
class Bulk {
 public:
  virtual ~Bulk() = default;

  virtual absl::Status Write(const std::string& name, const GiveBytes& give) = 0;
  // Things are read in the order in which they were written, but any may be passed over.
  virtual absl::Status Read(const std::string& name, const TakeBytes& take) = 0;
};

GiveBytes BytesOf(std::span<const float> numbers);

// Copies pieces into lists of numbers, one after another.
class FloatFiller {
 public:
  explicit FloatFiller(std::vector<std::span<float>> lists);

  // It must not outlive this object. Bytes beyond the lists are only counted.
  TakeBytes Taker();
  size_t bytes_taken() const { return taken_; }
  size_t bytes_wanted() const { return wanted_; }

 private:
  std::vector<std::span<float>> lists_;
  size_t list_ = 0;
  size_t filled_ = 0;  // Of its bytes.
  size_t taken_ = 0;
  size_t wanted_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_BULK_H_
