#include <cmath>

#include "common/model/local_losses.h"
#include "common/model/loss.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

class EachLoss : public testing::TestWithParam<std::string> {
 protected:
  static v1::JobSpec Spec(const std::string& more = "") {
    return SpecOf("gtv: {lambda: 1}\nloss: " + GetParam() + "\n" + more);
  }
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

// In a convex function with only axis-wise kinks, a point that no axis improves is the minimum.
TEST_P(EachLoss, NoNudgeImprovesTheProximalPoint) {
  Random random(2);
  for (const char* penalties :
       {"", "ridge: 0.3", "lasso: 0.2", "ridge: 0.1\nlasso: 0.05\nintercept: false"}) {
    for (const int most_rows : {1, 3, 20}) {
      const Problem problem = RandomProblem(Spec(penalties), 1, 4, most_rows, random);
      const Rows rows = RowsOf(problem.spec, problem.rows, 4);
      const auto losses = MakeLocalLosses(problem.spec, rows, most_rows);
      const double tau = std::pow(10, random.Uniform(-2, 2));
      std::vector<double> v(losses->dimension());
      for (double& entry : v) entry = random.Normal();
      std::vector<double> w(v.size());
      std::vector<double> slope(v.size());
      for (int pass = 0; pass < 3; ++pass) losses->Prox(0, v, tau, w, slope);

      for (size_t j = 0; j < w.size(); ++j) {
        EXPECT_NEAR(slope[j], (v[j] - w[j]) / tau, 1e-8);
        const auto cost = [&](double nudge) {
          std::vector<double> z = w;
          z[j] += nudge;
          return losses->Value(0, z) + std::pow(z[j] - v[j], 2) / (2 * tau);
        };
        EXPECT_LE(cost(0), std::min(cost(1e-5), cost(-1e-5)) + 1e-13) << penalties << most_rows;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Losses, EachLoss,
                         testing::Values("squared", "huber", "poisson", "logistic",
                                         "modified_huber"));

TEST(Loss, ValuesFollowTheirFormulas) {
  const auto value = [](const std::string& loss, double z, double y) {
    return MakeLoss(SpecOf("gtv: {lambda: 1}\nhuber_delta: 2\nloss: " + loss))->Value(z, y);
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
