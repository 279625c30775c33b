#ifndef NETFED_COMMON_NUMERIC_SPLIT_MIX_H_
#define NETFED_COMMON_NUMERIC_SPLIT_MIX_H_

#include <cstdint>

namespace netfed {

// SplitMix64, which gives the same numbers on every system.
struct SplitMix {
  uint64_t Next() {
    uint64_t bits = state += 0x9E3779B97F4A7C15;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
    return bits ^ (bits >> 31);
  }

  // In [0, 1).
  double Uniform() { return static_cast<double>(Next() >> 11) * 0x1p-53; }

  uint64_t state = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_SPLIT_MIX_H_
