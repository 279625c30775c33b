#include "common/numeric/fixed_sum.h"

#include <gtest/gtest.h>

#include <cmath>

#include "client/synthetic/random.h"
#include "common/numeric/exact_sum.h"

namespace netfed {
namespace {

TEST(FixedSum, AgreesWithAnExactSumAndSurvivesItsBytes) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    FixedSum fixed;
    ExactSum exact;
    for (int i = 0; i < 20; ++i) {
      const double term =
          std::ldexp(random.Normal(), static_cast<int>(random.Uniform(-60, trial % 90)));
      fixed.Add(FixedSum::FromBytes(FixedSum(term).ToBytes()).value_or(FixedSum()));
      exact.Add(term);
    }
    EXPECT_DOUBLE_EQ(fixed.ToDouble(), exact.ToDouble());
  }
}

TEST(FixedSum, CutsATermOfAnySizeToItsUnit) {
  Random random(2);
  for (int power = -1080; power < 99; ++power) {
    const double term = std::ldexp(random.Uniform(-2, 2), power);
    EXPECT_DOUBLE_EQ(FixedSum(term).ToDouble(), std::trunc(term * 0x1p128) * 0x1p-128) << power;
  }
}

TEST(FixedSum, LargeTermsCancelWithoutLosingSmallOnes) {
  FixedSum sum(1e29);
  sum.Add(FixedSum(-1e-20));
  sum.Add(FixedSum(-1e29));
  EXPECT_DOUBLE_EQ(sum.ToDouble(), -1e-20);
}

TEST(FixedSum, TermOutOfRangeMakesItInfinite) {
  for (const double term : {1e31, -1e31, std::nan("")}) {
    FixedSum sum(term);
    sum.Add(FixedSum(-term));
    sum.Add(FixedSum(-1e30));
    EXPECT_TRUE(std::isinf(sum.ToDouble()));
  }
}

}  // namespace

}  // namespace netfed
