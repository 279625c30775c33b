#ifndef NETFED_COMMON_DATA_SCALING_H_
#define NETFED_COMMON_DATA_SCALING_H_

#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/numeric/exact_sum.h"

namespace netfed {

// The change of units x -> (x - centre) / scale, for each feature. Empty means none.
struct Scaling {
  // Puts the features at the front of a row in the new units.
  void Apply(std::span<double> row) const;

  // Converts weights learnt in the new units to those that give the same scores in the old.
  void ToDataUnits(std::span<double> weights) const;
  void FromDataUnits(std::span<double> weights) const;

  std::vector<double> centres;
  std::vector<double> scales;
};

// Adds each feature of a row, and then its square, to two of `sums`. `names` are the features'.
absl::Status AddToFeatureSums(std::span<const double> row, std::span<const std::string> names,
                              std::span<ExactSum> sums);

// Scales by the population standard deviation, or by 1 where that is 0. Centres only if there is
// an intercept to make up for it. `sums` are the totals of AddToFeatureSums over `rows` rows.
Scaling StandardScaling(std::span<const ExactSum> sums, int64_t rows, bool intercept);

}  // namespace netfed

#endif  // NETFED_COMMON_DATA_SCALING_H_
