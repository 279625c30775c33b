#include <gmock/gmock.h>

#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// 128 samples and 4 effects fill one pass, 3 passes and 33 alike.
TEST(PassesOfTheErrors, GiveWhatOneSolveGives) {
  Random random(7);
  Problem problem = RandomProblem(SpecOf("multilevel: {folds: 0}"), /*nodes=*/30, /*features=*/3,
                                  /*most_rows=*/6, random);
  const Solution at_once = Must(Solve(problem, /*sites=*/2));
  problem.restarts = true;
  for (const int columns : {44, 4}) {
    problem.options.most_unknowns_of_errors = 30 * 4 * columns;
    const Solution in_passes = Must(Solve(problem, /*sites=*/2));
    EXPECT_GT(in_passes.check.round(), at_once.check.round() + 132 / columns);
    for (size_t node = 0; node < 30; ++node) {
      for (size_t k = 0; k < 4; ++k)
        EXPECT_NEAR(in_passes.errors[node][k] / at_once.errors[node][k], 1, 0.01);
    }
    for (int k = 0; k < 4; ++k) {
      const v1::Effect& found = in_passes.shared.shared().effects(k);
      const v1::Effect& expected = at_once.shared.shared().effects(k);
      EXPECT_NEAR(found.std_error() / expected.std_error(), 1, 0.002);
      EXPECT_NEAR(found.spread() / expected.spread(), 1, 0.002);
    }
  }
}

}  // namespace

}  // namespace netfed
