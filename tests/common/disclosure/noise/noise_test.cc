#include "common/disclosure/noise/noise.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <vector>

#include "tests/support/seeded_bits.h"

namespace netfed {
namespace {

// Pearson's statistic, in standard deviations above its mean.
double ExcessOfChiSquared(const std::vector<double>& counts, const std::vector<double>& chances,
                          double draws) {
  double sum = 0;
  for (size_t k = 0; k < counts.size(); ++k)
    sum += std::pow(counts[k] - draws * chances[k], 2) / (draws * chances[k]);
  const auto freedom = static_cast<double>(counts.size() - 1);
  return (sum - freedom) / std::sqrt(2 * freedom);
}

// Each integer has its own bin, and the outermost take the tails.
double MisfitOfSmallNoise(int64_t deviation, double claimed, RandomBits& bits) {
  constexpr int kDraws = 200000;
  const int64_t reach = 3 * deviation;
  const auto bin = [&](int64_t k) { return std::clamp(k, -reach, reach) + reach; };
  std::vector<double> chances(2 * reach + 1);
  double total = 0;
  for (int64_t k = -10 * reach; k <= 10 * reach; ++k) {
    const double weight = std::exp(-std::pow(static_cast<double>(k) / claimed, 2) / 2);
    chances[bin(k)] += weight;
    total += weight;
  }
  for (double& chance : chances) chance /= total;
  std::vector<double> counts(chances.size());
  for (int i = 0; i < kDraws; ++i) ++counts[bin(DiscreteGaussian(deviation, bits))];
  return ExcessOfChiSquared(counts, chances, kDraws);
}

TEST(DiscreteGaussian, GivesEachIntegerItsChance) {
  SeededBits bits(1);
  for (const int64_t deviation : {1, 2, 3, 10})
    EXPECT_LT(MisfitOfSmallNoise(deviation, static_cast<double>(deviation), bits), 4) << deviation;
  EXPECT_GT(MisfitOfSmallNoise(3, 3.06, bits), 10);
}

TEST(DiscreteGaussian, IsAsGoodFromTheSystemsGenerator) {
  SecureBits bits;
  EXPECT_LT(MisfitOfSmallNoise(5, 5, bits), 12);
  EXPECT_NE(SecureBits().Next(), SecureBits().Next());
}

TEST(DiscreteGaussian, IsNormalOnAFineGridAndEvenInItsLastDigits) {
  constexpr int kDraws = 200000;
  constexpr int kBins = 64;
  SeededBits bits(2);
  for (const int64_t deviation : {(int64_t{1} << 28) + 1, int64_t{1} << 50}) {
    std::vector<double> by_size(kBins);
    std::vector<double> by_digits(kBins);
    for (int i = 0; i < kDraws; ++i) {
      const int64_t k = DiscreteGaussian(deviation, bits);
      const double z = static_cast<double>(k) / static_cast<double>(deviation);
      ++by_size[static_cast<size_t>(kBins * std::erfc(z / std::numbers::sqrt2) / 2)];
      ++by_digits[static_cast<uint64_t>(k) % kBins];
    }
    const std::vector<double> even(kBins, 1.0 / kBins);
    EXPECT_LT(ExcessOfChiSquared(by_size, even, kDraws), 4);
    EXPECT_LT(ExcessOfChiSquared(by_digits, even, kDraws), 4);
  }
}

}  // namespace

}  // namespace netfed
