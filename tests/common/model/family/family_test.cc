#include <cmath>

#include "client/synthetic/random.h"
#include "common/model/family/family.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

std::shared_ptr<const ScalarFamily> ScalarFamilyOf(const std::string& yaml) {
  return std::dynamic_pointer_cast<const ScalarFamily>(FamilyOf(SpecOf(yaml)));
}

class EachLoss : public testing::TestWithParam<std::string> {
 protected:
  std::shared_ptr<const ScalarFamily> loss = ScalarFamilyOf("loss: " + GetParam());
};

TEST_P(EachLoss, SlopesMatchFiniteDifferences) {
  Random random(1);
  constexpr double kStep = 1e-6;
  for (int i = 0; i < 200; ++i) {
    const double z = random.Uniform(-4, 4);
    const double y = std::floor(random.Uniform(0, loss->has_classes() ? 2 : 5));
    EXPECT_NEAR(loss->SlopesAt(z, y).first,
                (loss->Loss(z + kStep, y) - loss->Loss(z - kStep, y)) / (2 * kStep), 1e-6);
    EXPECT_NEAR(
        loss->SlopesAt(z, y).second,
        (loss->SlopesAt(z + kStep, y).first - loss->SlopesAt(z - kStep, y).first) / (2 * kStep),
        1e-6);
  }
}

// A count's mean is e to the power of the score, so its scores stay small.
TEST_P(EachLoss, StaysFiniteFarFromTheLabel) {
  const double far = loss->has_counts() ? 100 : 1e6;
  for (const double z : {-far, far}) {
    const ScalarFamily::Slopes slopes = loss->SlopesAt(z, 1);
    EXPECT_TRUE(std::isfinite(loss->Loss(z, 1) + slopes.first + slopes.second + loss->Mean(z)))
        << z;
  }
}

TEST_P(EachLoss, CurvatureBoundsTheSecondSlopeOnTheWayToTheLabel) {
  const double y = loss->has_classes() ? 1 : 7;
  for (int step = 0; step < 100 && loss->SlopesAt(step / 10.0, y).first <= 0; ++step)
    EXPECT_LE(loss->SlopesAt(step / 10.0, y).second, loss->Curvature(y)) << step;
}

INSTANTIATE_TEST_SUITE_P(Losses, EachLoss, testing::ValuesIn(LossesOfOneScore()),
                         [](const auto& test) { return test.param; });

TEST(Loss, ValuesFollowTheirFormulas) {
  const auto value = [](const std::string& loss, double z, double y) {
    const std::string delta = loss == "huber" ? "\nhuber_delta: 2" : "";
    return ScalarFamilyOf("gtv: {lambda: 1}\nloss: " + loss + delta)->Loss(z, y);
  };
  EXPECT_DOUBLE_EQ(value("squared", 1, 4), 9);
  EXPECT_DOUBLE_EQ(value("huber", 1, 4), 8);
  EXPECT_NEAR(value("poisson", 1, 4), std::exp(1) - 8 + 4 * std::log(4), 1e-14);
  EXPECT_DOUBLE_EQ(value("logistic", 0, 1), std::log(2));
  EXPECT_DOUBLE_EQ(value("logistic", 1000, 0), 1000);
  EXPECT_DOUBLE_EQ(value("modified_huber", 0.5, 1), 0.25);
  EXPECT_DOUBLE_EQ(value("modified_huber", 3, 0), 12);
}

}  // namespace
}  // namespace netfed
