#ifndef NETFED_COMMON_METHOD_OWN_FLOATS_H_
#define NETFED_COMMON_METHOD_OWN_FLOATS_H_

#include <algorithm>
#include <span>
#include <vector>

#include "common/numeric/eigen.h"

// Long vectors of float32 are worked on in blocks, which stay in the cache. Their sums are taken
// in an order that depends on nothing but the length.

namespace netfed::own {

inline constexpr size_t kBlock = 2048;
using Block = Eigen::Array<float, Eigen::Dynamic, 1, Eigen::ColMajor, kBlock>;

template <typename Float>
auto BlockOf(std::span<Float> numbers, size_t first) {
  using Array = std::conditional_t<std::is_const_v<Float>, const Eigen::ArrayXf, Eigen::ArrayXf>;
  return Eigen::Map<Array>(numbers.data() + first,
                           static_cast<Eigen::Index>(std::min(kBlock, numbers.size() - first)));
}

template <typename Array>
double SumOfSquares(const Array& block) {
  return block.template cast<double>().square().sum();
}

inline bool AreFinite(std::span<const float> numbers) {
  for (size_t first = 0; first < numbers.size(); first += kBlock) {
    if ((BlockOf(numbers, first) * 0.0F).sum() != 0) return false;
  }
  return true;
}

// Vectors of one length, side by side.
class FloatTable {
 public:
  FloatTable(size_t count, size_t width) : width_(width), numbers_(count * width) {}

  std::span<float> operator[](size_t i) { return std::span(numbers_).subspan(i * width_, width_); }
  std::span<const float> operator[](size_t i) const {
    return std::span(numbers_).subspan(i * width_, width_);
  }
  size_t width() const { return width_; }
  void Clear() { std::ranges::fill(numbers_, 0.0F); }

 private:
  size_t width_;
  std::vector<float> numbers_;
};

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_FLOATS_H_
