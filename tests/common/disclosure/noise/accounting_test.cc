#include "common/disclosure/noise/accounting.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

namespace netfed {
namespace {

// The integral of p - e^epsilon q where that is positive, for normal densities that lie mu apart.
double DeltaByIntegral(double mu, double epsilon) {
  constexpr double kStep = 1e-4;
  double sum = 0;
  for (int i = 0; i < 600000; ++i) {
    const double beyond = (i + 0.5) * kStep;
    const double z = epsilon / mu - mu / 2 + beyond;
    sum += kStep * std::exp(-z * z / 2) * -std::expm1(-mu * beyond);
  }
  return sum / std::sqrt(2 * std::numbers::pi);
}

TEST(Accounting, HoldsOverAllThatAJobMayAskFor) {
  for (const double epsilon : {1e-3, 0.1, 1.0, 8.0, 1e3, 1e6}) {
    for (const double delta : {1e-100, 1e-9, 1e-3, 0.4}) {
      v1::Privacy privacy;
      privacy.set_epsilon(epsilon);
      privacy.set_delta(delta);
      SCOPED_TRACE(PrivacyText(privacy));
      const double mu = MuOf(privacy);
      EXPECT_NEAR(DeltaByIntegral(mu, epsilon) / delta, 1, 1e-4);
      EXPECT_NEAR(PrivacyOf(mu, delta).epsilon() / epsilon, 1, 1e-8);
    }
  }
}

}  // namespace

}  // namespace netfed
