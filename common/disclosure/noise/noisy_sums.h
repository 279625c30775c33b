#ifndef NETFED_COMMON_DISCLOSURE_NOISE_NOISY_SUMS_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_NOISY_SUMS_H_

#include <vector>

#include "common/disclosure/noise/noise.h"
#include "common/numeric/dense.h"

namespace netfed {

// What may leave a site.
struct Release {
  std::vector<double> sums;
  double noise = 0;  // The standard deviation of the noise in each.
};

// The Gaussian mechanism. The guarantee rests on this class alone, given that each row adds at most
// one term, which depends on no other row: whatever that term is, it moves all sums together by no
// more than the sensitivity.
class NoisySums {
 public:
  NoisySums(size_t groups, size_t width, double sensitivity)
      : width_(width), sensitivity_(sensitivity), steps_(groups * width) {}

  // A term that is longer than the sensitivity is shortened, and one that is not finite is left
  // out. It is then rounded towards zero onto a fine grid, where sums are exact.
  void Add(size_t group, const Vector& term);

  // Each group's sums in turn, with the noise that makes them mu-private.
  Release WithNoise(double mu, RandomBits& bits) &&;

 private:
  size_t width_;
  double sensitivity_;
  std::vector<int64_t> steps_;
  Vector scaled_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_NOISY_SUMS_H_
