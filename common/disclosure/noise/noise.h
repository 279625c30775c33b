#ifndef NETFED_COMMON_DISCLOSURE_NOISE_NOISE_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_NOISE_H_

#include <array>
#include <cstddef>
#include <cstdint>

namespace netfed {

// Where noise comes from. Only tests have another source than the system's.
class RandomBits {
 public:
  virtual ~RandomBits() = default;
  virtual uint64_t Next() = 0;
};

// The kernel's secure generator. It throws if that fails, as nothing may then be released.
class SecureBits final : public RandomBits {
 public:
  uint64_t Next() override;

 private:
  std::array<uint64_t, 512> words_{};
  size_t left_ = 0;
};

// An integer k with a chance in proportion to exp(-k^2 / 2 deviation^2), exactly: the sampler of
// Canonne, Kamath and Steinke, "The Discrete Gaussian for Differential Privacy", uses no floating
// point, whose rounding would betray what the noise was added to. `deviation` is from 1 to 2^50.
int64_t DiscreteGaussian(int64_t deviation, RandomBits& bits);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_NOISE_H_
