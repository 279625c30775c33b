#include "common/method/scores/paired.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

enum PairedSum : size_t {
  kPairs,
  kWeight,
  kWeightSquared,
  kBaseline,
  kGain,
  kGainSquared,
  kGainByWeight
};

}  // namespace

void Paired::Add(RowScores::Loss own, double baseline, Sums& sums) {
  constexpr double kLargestSquare = 1e290;
  const double gain = baseline - own.value;
  sums.Add(kPairs, 1);
  sums.Add(kWeight, own.weight);
  sums.Add(kWeightSquared, own.weight * own.weight);
  sums.Add(kBaseline, baseline);
  sums.Add(kGain, gain);
  sums.Add(kGainSquared, std::fmin(gain * gain, kLargestSquare));
  sums.Add(kGainByWeight, gain * own.weight);
}

Paired Paired::Of(std::span<const double> sums) {
  const double n = sums[kPairs];
  if (n == 0) return {};
  const double mean = sums[kGain] / sums[kWeight];
  // The sum of (gain - mean * weight)^2. A heavy row is one pair, as it lies in one fold.
  const double scatter =
      sums[kGainSquared] - mean * (2 * sums[kGainByWeight] - mean * sums[kWeightSquared]);
  return {.pairs = n,
          .baseline = sums[kBaseline] / sums[kWeight],
          .gain = mean,
          .error = std::sqrt(std::fmax(scatter, 0) * n / std::max(n - 1, 1.0)) / sums[kWeight]};
}

v1::Gain Paired::AsGain(double reach, const std::function<double(double)>& loss_of_mean) const {
  // The fits stop when their losses are about this near to their limits.
  constexpr double kPrecision = 1e-3;
  const double loss = loss_of_mean(baseline);
  const auto share = [&](double fall) {
    return loss > 0 ? 1 - loss_of_mean(baseline - fall) / loss : 0;
  };
  v1::Gain shown;
  shown.set_estimate(share(gain));
  shown.set_lower(std::min(share(gain - reach * error), shown.estimate() - kPrecision));
  shown.set_upper(
      std::min(1.0, std::max(share(gain + reach * error), shown.estimate() + kPrecision)));
  return shown;
}

}  // namespace netfed
