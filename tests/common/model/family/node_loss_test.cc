#include "common/model/family/node_loss.h"

#include <cmath>

#include "client/synthetic/random.h"
#include "common/design/node_rows.h"
#include "common/model/family/partial_likelihood.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The parameter is a job file's lines.
class EachNodeLoss : public testing::TestWithParam<std::string> {};

TEST_P(EachNodeLoss, GradientAndHessianMatchFiniteDifferences) {
  const v1::JobSpec spec = SpecOf(GetParam());
  Random random(1);
  const Rows rows = RowsOf(spec, RandomProblem(spec, 1, 3, 40, random).rows, 3);
  std::vector<Response> responses;
  AppendResponses(rows, 0, responses);
  const FamilyPtr family = FamilyOf(spec);
  const auto loss = family->MakeNodeLoss();
  loss->SetRows(responses);
  const Inputs x = InputsOf(rows, 0);
  const auto gradient_at = [&](const Vector& w) -> Vector {
    loss->Differentiate(x * w, 0.5);
    return x.transpose() * loss->slopes();
  };
  const Vector w = Vector::NullaryExpr(x.cols(), [&] { return random.Normal() / 2; });
  const Vector gradient = gradient_at(w);
  Matrix hessian;
  loss->Hessian(x, hessian);
  for (Eigen::Index j = 0; j < w.size(); ++j) {
    const Vector nudge = 1e-6 * Vector::Unit(w.size(), j);
    EXPECT_NEAR(gradient[j], (loss->Value(x * (w + nudge)) - loss->Value(x * (w - nudge))) / 4e-6,
                1e-6);
    const Vector change = (gradient_at(w + nudge) - gradient_at(w - nudge)) / 2e-6;
    EXPECT_LT((hessian.col(j) - change).norm(), 1e-6);
  }
}

INSTANTIATE_TEST_SUITE_P(Columns, EachNodeLoss, testing::ValuesIn(JobsWithMoreColumns()));

// Efron's rule as it is written, for rows that all have their event at one time.
double AllTied(const Vector& z, int64_t repeats) {
  const double total = static_cast<double>(repeats) * z.array().exp().sum();
  const int64_t events = repeats * z.size();
  long double value = -static_cast<double>(repeats) * z.sum();
  for (int64_t left = events; left > 0; --left)
    value += std::log(total * static_cast<double>(left) / static_cast<double>(events));
  return static_cast<double>(value);
}

TEST(PartialLikelihood, HeavyRowsAreRepeatedRows) {
  const auto loss = std::make_unique<PartialLikelihood>();
  const Vector z{{0.3, -1, 2}};
  for (const int64_t repeats : {1, 7, 100, 300000}) {
    const std::vector<Response> rows(3, {.label = 1, .weight = static_cast<double>(repeats)});
    loss->SetRows(rows);
    EXPECT_NEAR(loss->Value(z) / AllTied(z, repeats), 1, 1e-10) << repeats;
  }
}

TEST(PartialLikelihood, ScoresFarApartLoseNoTerm) {
  const auto loss = std::make_unique<PartialLikelihood>();
  const std::vector<Response> rows = {{.label = 0}, {.label = 1}, {.label = 2, .event = 0}};
  loss->SetRows(rows);
  const Vector z{{5000, -5000, -5000}};
  EXPECT_DOUBLE_EQ(loss->Value(z), std::log(2));
  loss->Differentiate(z, 1);
  EXPECT_TRUE(loss->slopes().isApprox(Vector{{0, -0.5, 0.5}}));
}

}  // namespace

}  // namespace netfed
