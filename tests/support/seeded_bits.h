#ifndef NETFED_TESTS_SUPPORT_SEEDED_BITS_H_
#define NETFED_TESTS_SUPPORT_SEEDED_BITS_H_

#include <random>

#include "common/disclosure/noise/noise.h"

namespace netfed {

class SeededBits final : public RandomBits {
 public:
  explicit SeededBits(uint64_t seed) : engine_(seed) {}
  uint64_t Next() override { return engine_(); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace netfed

#endif  // NETFED_TESTS_SUPPORT_SEEDED_BITS_H_
