#ifndef NETFED_COMMON_NUMERIC_VECTOR_ARRAY_H_
#define NETFED_COMMON_NUMERIC_VECTOR_ARRAY_H_

#include <google/protobuf/repeated_field.h>

#include <numeric>
#include <span>
#include <vector>

namespace netfed {

// Vectors of one length, one after another.
class VectorArray {
 public:
  VectorArray(size_t count, size_t width);

  std::span<double> operator[](size_t i) { return {values_.data() + i * width_, width_}; }
  std::span<const double> operator[](size_t i) const {
    return {values_.data() + i * width_, width_};
  }

  // The same for a caller that knows the width, perhaps as a FixedWidth.
  std::span<double> At(size_t i, size_t width) { return {values_.data() + i * width, width}; }
  std::span<const double> At(size_t i, size_t width) const {
    return {values_.data() + i * width, width};
  }
  // The vectors from `first` up to `last`, as one.
  std::span<double> Range(size_t first, size_t last) {
    return {values_.data() + first * width_, (last - first) * width_};
  }

  size_t width() const { return width_; }
  std::vector<double>& values() { return values_; }
  const std::vector<double>& values() const { return values_; }

  // A copy of the first `count` vectors.
  VectorArray First(size_t count) const;

 private:
  size_t width_;
  std::vector<double> values_;
};

inline std::span<const double> AsSpan(const google::protobuf::RepeatedField<double>& values) {
  return {values.data(), static_cast<size_t>(values.size())};
}

inline double Dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double SquaredDistance(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t j = 0; j < a.size(); ++j) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

bool AllFinite(std::span<const double> values);

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_VECTOR_ARRAY_H_
