#include "common/disclosure/noise/noisy_sums.h"

#include <algorithm>
#include <cmath>

#include "common/platform/base/interruption.h"

namespace netfed {
namespace {

// How many steps of the grid the sensitivity spans.
constexpr double kGridSteps = 0x1p28;
// It outweighs the rounding in a term's length.
constexpr double kMargin = 1 - 1e-9;

}  // namespace

void NoisySums::Add(size_t group, const Vector& term) {
  scaled_ = term / sensitivity_;
  const double length = scaled_.norm();
  if (!std::isfinite(length)) return;
  scaled_ *= kMargin * kGridSteps / std::max(length, 1.0);
  int64_t* const sums = &steps_[group * width_];
  for (Eigen::Index j = 0; j < scaled_.size(); ++j) sums[j] += static_cast<int64_t>(scaled_[j]);
}

Release NoisySums::WithNoise(double mu, RandomBits& bits) && {
  // The accounting is for continuous noise. With one step more, the discrete noise is that noise
  // and a random rounding, to within a factor that no double can show.
  const auto deviation = static_cast<int64_t>(std::ceil(kGridSteps / mu)) + 1;
  const double step = sensitivity_ / kGridSteps;
  Release release{.noise = static_cast<double>(deviation) * step};
  release.sums.reserve(steps_.size());
  for (const int64_t sum : steps_) {
    ThrowIfInterrupted();
    release.sums.push_back(static_cast<double>(sum + DiscreteGaussian(deviation, bits)) * step);
  }
  return release;
}

}  // namespace netfed
