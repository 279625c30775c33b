#include <gmock/gmock.h>

#include "tests/extending/log_cosh.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Nothing but its family knows of this loss. tests/extending has the whole trial.
Problem WithLogCosh(const std::string& method) {
  Random random(1);
  Problem problem = RandomProblem(SpecOf("intercept: false\n" + method), 1, 1, 4000, random);
  // A tenth of the labels are far too high, which would drag a squared loss's slope to about 22.
  for (Problem::Row& row : problem.rows[0]) row[1] = (random.Uniform() < 0.1 ? 202 : 2) * row[0];
  problem.family = std::make_shared<LogCoshFamily>();
  return problem;
}

TEST(NewFamily, IsMinimisedByGtv) {
  const Problem problem = WithLogCosh("gtv: {lambda: 0}\ntolerance: 1e-10");
  const double weight = Must(Solve(problem)).weights[0][0];
  double slope = 0;
  for (const Problem::Row& row : problem.rows[0])
    slope += std::tanh(weight * row[0] - row[1]) * row[0];
  EXPECT_NEAR(slope, 0, 1e-4);
  EXPECT_NEAR(weight, 2.1, 0.1);
}

TEST(NewFamily, ServesEveryMethodThatTakesAnyLoss) {
  for (const char* method :
       {"gtv: {folds: 2}", "diffusion: {step: 0.01}", "subspace: {rank: 1, alpha: 0.001, eta: 1}"})
    EXPECT_NEAR(Must(Solve(WithLogCosh(method))).weights[0][0], 2.1, 0.3) << method;
}

}  // namespace

}  // namespace netfed
