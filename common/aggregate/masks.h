#ifndef NETFED_COMMON_AGGREGATE_MASKS_H_
#define NETFED_COMMON_AGGREGATE_MASKS_H_

#include <span>
#include <string>

#include "common/numeric/exact_sum.h"

// Masks hide each site's sums from the registry. A site draws a seed for each neighbouring site and
// sends it there. The one adds the numbers that the seed stands for, and the other subtracts them,
// so they cancel in the total and leave every single sum uniformly random.

namespace netfed {

inline constexpr size_t kMaskSeedBytes = 32;

std::string NewMaskSeed();

void AddMask(const std::string& seed, std::span<ExactSum> sums);
void SubtractMask(const std::string& seed, std::span<ExactSum> sums);

}  // namespace netfed

#endif  // NETFED_COMMON_AGGREGATE_MASKS_H_
