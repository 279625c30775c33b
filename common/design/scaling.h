#ifndef NETFED_COMMON_DESIGN_SCALING_H_
#define NETFED_COMMON_DESIGN_SCALING_H_

#include <span>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// The change of units x -> (x - centre) / scale, for each feature. Empty means none.
struct Scaling {
  // Puts the features at the front of a row in the new units.
  void Apply(std::span<double> row) const;

  // Converts weights learnt in the new units to those that give the same scores in the old.
  void ToDataUnits(std::span<double> weights) const;
  void FromDataUnits(std::span<double> weights) const;

  // Going by its mean and its deviation.
  bool IsOfZeroAndOne(size_t feature) const;

  std::vector<double> centres;
  std::vector<double> scales;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_SCALING_H_
