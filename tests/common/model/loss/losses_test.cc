#include <cmath>

#include "client/synthetic/random.h"
#include "common/model/loss/loss.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

class EachLoss : public testing::TestWithParam<std::string> {
 protected:
  static v1::JobSpec Spec() { return SpecOf("loss: " + GetParam()); }
};

TEST_P(EachLoss, SlopesMatchFiniteDifferences) {
  const auto loss = MakeLoss(Spec());
  Random random(1);
  constexpr double kStep = 1e-6;
  for (int i = 0; i < 200; ++i) {
    const double z = random.Uniform(-4, 4);
    const double y = std::floor(random.Uniform(0, loss->label_kind() == LabelKind::kClass ? 2 : 5));
    EXPECT_NEAR(loss->SlopesAt(z, y).first,
                (loss->Value(z + kStep, y) - loss->Value(z - kStep, y)) / (2 * kStep), 1e-6);
    EXPECT_NEAR(
        loss->SlopesAt(z, y).second,
        (loss->SlopesAt(z + kStep, y).first - loss->SlopesAt(z - kStep, y).first) / (2 * kStep),
        1e-6);
  }
}

// A count's mean is e to the power of the score, so its scores stay small.
TEST_P(EachLoss, StaysFiniteFarFromTheLabel) {
  const auto loss = MakeLoss(Spec());
  const double far = loss->label_kind() == LabelKind::kCount ? 100 : 1e6;
  for (const double z : {-far, far}) {
    const Loss::Slopes slopes = loss->SlopesAt(z, 1);
    EXPECT_TRUE(std::isfinite(loss->Value(z, 1) + slopes.first + slopes.second + loss->Predict(z)))
        << z;
  }
}

TEST_P(EachLoss, CurvatureBoundsTheSecondSlopeOnTheWayToTheLabel) {
  const auto loss = MakeLoss(Spec());
  const double y = loss->label_kind() == LabelKind::kClass ? 1 : 7;
  for (int step = 0; step < 100 && loss->SlopesAt(step / 10.0, y).first <= 0; ++step)
    EXPECT_LE(loss->SlopesAt(step / 10.0, y).second, loss->Curvature(y)) << step;
}

INSTANTIATE_TEST_SUITE_P(Losses, EachLoss, testing::ValuesIn(LossesOfOneScore()),
                         [](const auto& test) { return test.param; });

TEST(Loss, ValuesFollowTheirFormulas) {
  const auto value = [](const std::string& loss, double z, double y) {
    const std::string delta = loss == "huber" ? "\nhuber_delta: 2" : "";
    return MakeLoss(SpecOf("gtv: {lambda: 1}\nloss: " + loss + delta))->Value(z, y);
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
