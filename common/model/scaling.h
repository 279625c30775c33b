#ifndef NETFED_COMMON_MODEL_SCALING_H_
#define NETFED_COMMON_MODEL_SCALING_H_

#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/model/exact_sum.h"
#include "common/model/rows.h"

namespace netfed {

// The change of units x -> (x - centre) / scale, for each feature. Empty means none.
struct Scaling {
  // Converts weights learnt in the new units to those that give the same scores in the old.
  void ToDataUnits(std::span<double> weights) const;

  std::vector<double> centres;
  std::vector<double> scales;
};

// For each feature, the sum of its values and then that of their squares. `features` names them.
absl::StatusOr<std::vector<ExactSum>> SumFeatures(const Rows& rows,
                                                  std::span<const std::string> features);

// Scales by the population standard deviation, or by 1 where that is 0. Centres only if there is
// an intercept to make up for it. `sums` are totals of SumFeatures over `rows` rows.
Scaling StandardScaling(std::span<const ExactSum> sums, int64_t rows, bool intercept);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_SCALING_H_
