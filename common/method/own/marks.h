#ifndef NETFED_COMMON_METHOD_OWN_MARKS_H_
#define NETFED_COMMON_METHOD_OWN_MARKS_H_

#include <algorithm>
#include <span>
#include <vector>

namespace netfed::own {

// Tells about how far long vectors have moved, from a sample of each one's entries.
class Marks {
 public:
  Marks(size_t count, size_t dimension)
      : dimension_(dimension), width_(std::min(dimension, kMostEntries)), marks_(count * width_) {}

  void Set(size_t i, std::span<const float> vector) {
    for (size_t j = 0; j < width_; ++j) marks_[i * width_ + j] = vector[j * dimension_ / width_];
  }

  double SquaredMove(size_t i, std::span<const float> vector) const {
    double sum = 0;
    for (size_t j = 0; j < width_; ++j) {
      const double move = vector[j * dimension_ / width_] - marks_[i * width_ + j];
      sum += move * move;
    }
    return sum;
  }

  std::span<double> values() { return marks_; }

 private:
  static constexpr size_t kMostEntries = 256;

  size_t dimension_;
  size_t width_;
  std::vector<double> marks_;
};

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_MARKS_H_
