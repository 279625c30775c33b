#include "common/method/core/bulk.h"

#include <algorithm>
#include <bit>

namespace netfed {

static_assert(std::endian::native == std::endian::little, "floats travel as they lie in memory");

GiveBytes BytesOf(std::span<const float> numbers) {
  return [numbers](const TakeBytes& take) {
    return take({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
  };
}

FloatFiller::FloatFiller(std::vector<std::span<float>> lists) : lists_(std::move(lists)) {
  for (const std::span<float> list : lists_) wanted_ += list.size_bytes();
}

TakeBytes FloatFiller::Taker() {
  return [this](std::string_view piece) {
    taken_ += piece.size();
    while (!piece.empty() && list_ < lists_.size()) {
      const std::span<float> list = lists_[list_];
      const size_t count =
          piece.copy(reinterpret_cast<char*>(list.data()) + filled_, list.size_bytes() - filled_);
      piece.remove_prefix(count);
      filled_ += count;
      if (filled_ < list.size_bytes()) break;
      ++list_;
      filled_ = 0;
    }
    return absl::OkStatus();
  };
}

}  // namespace netfed
