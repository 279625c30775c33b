#include "common/method/gtv/tuning/lambda_search.h"

#include <cmath>
#include <functional>

#include "tests/support/testing.h"

namespace netfed::gtv {
namespace {

// `loss` is given the logarithm of lambda to the base 2. The search begins at 0.
LambdaSearch Searched(const std::function<double(double)>& loss, double error) {
  LambdaSearch search(2);
  search.Begin(1);
  double best = loss(60);
  while (!search.is_done()) {
    const double now = loss(std::log2(search.lambda()));
    if (search.Take(now, {.pairs = 1e4, .baseline = best, .gain = best - now, .error = error}))
      best = now;
  }
  return search;
}

TEST(LambdaSearch, FindsTheLeastLossOnEitherSideToWithinHalfAStep) {
  for (int tenths = -90; tenths <= 90; ++tenths) {
    const double least = tenths / 10.0;
    const LambdaSearch search =
        Searched([&](double x) { return 1 + std::pow(x - least, 2) / 20; }, 1e-6);
    EXPECT_NEAR(std::log2(search.lambda()), least, 0.26);
    EXPECT_LE(search.tried(), 6 + std::abs(least));
    EXPECT_TRUE(std::ranges::is_sorted(search.Trials(), std::greater(), &v1::Trial::lambda));
  }
}

TEST(LambdaSearch, CrossesAPlateauWhereAllIsFused) {
  const auto loss = [](double x) { return x > -2.5 ? 2 : 1 + std::pow(x + 5, 2) / 10; };
  EXPECT_EQ(Searched(loss, 1e-3).lambda(), std::pow(2, -5));
}

TEST(LambdaSearch, KeepsTheLargerLambdaIfTheGainIsWithinItsError) {
  const auto loss = [](double x) { return 1 + 1e-5 * std::abs(x + 3); };
  EXPECT_GT(Searched(loss, 1e-3).lambda(), 0.7);
  EXPECT_EQ(Searched(loss, 1e-6).lambda(), 0.125);
}

TEST(LambdaSearch, EndsOnALossThatFallsForEver) {
  for (const double slope : {-0.1, 0.1}) {
    EXPECT_EQ(Searched([&](double x) { return std::exp(slope * x); }, 0).tried(),
              LambdaSearch::kMostTrials);
  }
}

}  // namespace
}  // namespace netfed::gtv
