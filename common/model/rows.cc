#include "common/model/rows.h"

#include <algorithm>
#include <numeric>

namespace netfed {

Rows::Rows(std::span<const int64_t> capacities, size_t features, bool intercept)
    : features_(features),
      dimension_(features + (intercept ? 1 : 0)),
      first_(capacities.size() + 1),
      counts_(capacities.size()) {
  std::partial_sum(capacities.begin(), capacities.end(), first_.begin() + 1);
  values_.resize(first_.back() * stride());
}

bool Rows::Add(uint32_t node, std::span<const double> features_and_label) {
  if (first_[node] + counts_[node] == first_[node + 1]) return false;
  double* row = values_.data() + Offset(node, counts_[node]++);
  std::copy_n(features_and_label.begin(), features_, row);
  std::fill(row + features_, row + dimension_, 1.0);
  row[dimension_] = features_and_label.back();
  return true;
}

void Rows::Standardize(std::span<const double> centres, std::span<const double> scales) {
  for (uint32_t node = 0; node < nodes(); ++node) {
    for (int64_t r = 0; r < count(node); ++r) {
      double* row = values_.data() + Offset(node, r);
      for (size_t j = 0; j < features_; ++j) row[j] = (row[j] - centres[j]) / scales[j];
    }
  }
}

}  // namespace netfed
