#ifndef NETFED_COMMON_DESIGN_SCALING_H_
#define NETFED_COMMON_DESIGN_SCALING_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/numeric/exact_sum.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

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

// What a job must total over all rows before it can begin, and the scaling that follows from it.
// The sums are those of each feature and of its square, if it `has_scaling`, and then any weights'.
class ScalingPlan {
 public:
  explicit ScalingPlan(const v1::JobSpec& spec);

  bool has_scaling() const { return scales_ || centres_; }
  bool takes_sums() const { return has_scaling() || sums_weights_; }
  size_t SumCount(size_t features) const {
    return (has_scaling() ? 2 * features : 0) + (sums_weights_ ? 1 : 0);
  }

  // `names` are the features'.
  absl::Status Add(std::span<const double> row, double weight, std::span<const std::string> names,
                   std::span<ExactSum> sums) const;

  // These take the totals over `rows` rows. A scale is the population standard deviation, or 1
  // where that is 0. `is_category` tells which inputs stand for a category's value.
  Scaling ScalingOf(std::span<const ExactSum> sums, int64_t rows,
                    const std::vector<bool>& is_category) const;
  std::optional<double> MeanWeight(std::span<const ExactSum> sums, int64_t rows) const;

 private:
  bool scales_;
  bool centres_;  // Only where an intercept or a baseline hazard makes up for it.
  // A value that a node never has would, if centred, be a constant there, and so take up the gap
  // between its intercept and its neighbours'. Cox has no intercept.
  bool centres_categories_;
  bool sums_weights_;
};

inline bool HasRowWeights(const v1::JobSpec& spec) {
  return !spec.weights().empty() || !spec.trials().empty();
}

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_SCALING_H_
