#include "common/numeric/vector_array.h"

#include <algorithm>
#include <cmath>

#include "common/platform/system/huge_pages.h"

namespace netfed {

VectorArray::VectorArray(size_t count, size_t width) : width_(width) {
  ReserveOnHugePages(values_, count * width);
  values_.resize(count * width);
}

VectorArray VectorArray::First(size_t count) const {
  VectorArray first(count, width_);
  std::copy_n(values_.begin(), first.values_.size(), first.values_.begin());
  return first;
}

bool AllFinite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

}  // namespace netfed
