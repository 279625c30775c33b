
#include <algorithm>
#include <cmath>

#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Nodes in a chain with two features. Those of its second half have a first weight `gap` higher.
Problem Chain(const std::string& keys, int nodes, int rows, double gap, uint64_t seed) {
  Random random(seed);
  Problem problem{.spec = SpecOf(keys)};
  for (int node = 0; node < nodes; ++node) {
    for (Problem::Row& row : problem.rows.emplace_back(rows)) {
      row = {random.Normal(), random.Normal()};
      const double score = (node < nodes / 2 ? -1 : gap - 1) * row[0] + row[1] / 2;
      const bool is_one = random.Uniform() * (1 + std::exp(-score)) < 1;
      row.push_back(problem.spec.loss() == v1::LOSS_LOGISTIC ? OneIf(is_one)
                                                             : score + random.Normal());
    }
    if (node > 0)
      problem.edges.push_back({static_cast<uint32_t>(node - 1), static_cast<uint32_t>(node)});
  }
  return problem;
}

int HelpedInAHundred(const std::string& keys, double gap) {
  int helped = 0;
  for (uint64_t seed = 1; seed <= 100; ++seed)
    helped +=
        Must(Solve(Chain(keys, 20, 10, gap, seed))).status.scores().outcome() == v1::OUTCOME_HELPED
            ? 1
            : 0;
  return helped;
}

TEST(Outcome, IsRarelyHelpedWhenAllNodesShareOneModel) {
  EXPECT_LE(HelpedInAHundred("gtv: {}", 0), 5);
  EXPECT_LE(HelpedInAHundred("multilevel: {}", 0), 5);
}

TEST(Outcome, IsHelpedWhenThereAreClearClusters) {
  EXPECT_GE(HelpedInAHundred("gtv: {}", 3), 95);
  EXPECT_GE(HelpedInAHundred("multilevel: {}", 3), 95);
}

TEST(Outcome, IsWorseWhenAGivenLambdaFusesUnlikeNodes) {
  const v1::Scores scores =
      Must(Solve(Chain("gtv: {lambda: 1000}\nholdout: 0.3", 6, 40, 3, 1))).status.scores();
  EXPECT_EQ(scores.outcome(), v1::OUTCOME_WORSE);
  EXPECT_LT(scores.gain_over_alone().upper(), 0);
  EXPECT_THAT(scores.verdict(), testing::StartsWith("The graph did worse than each node alone."));
}

TEST(Outcome, GainsAreSharesOfTheLossesThatAreShown) {
  for (const char* keys :
       {"gtv: {}", "multilevel: {}", "gtv: {}\nholdout: 0.3", "multilevel: {}\nloss: logistic"}) {
    const v1::Scores scores = Must(Solve(Chain(keys, 8, 12, 2, 1), 3)).status.scores();
    EXPECT_NEAR(scores.gain_over_alone().estimate(),
                1 - scores.netfed().loss() / scores.alone().loss(), 1e-12)
        << keys;
    EXPECT_NEAR(scores.gain_over_one_model().estimate(),
                1 - scores.netfed().loss() / scores.one_model().loss(), 1e-12)
        << keys;
  }
}

TEST(Outcome, ScoresOfGtvDoNotDependOnSitesOrThreads) {
  Problem problem = Chain("gtv: {}", 9, 6, 2, 1);
  const std::string at_one_site = Must(Solve(problem)).status.scores().DebugString();
  problem.threads = 3;
  EXPECT_EQ(Must(Solve(problem, 4)).status.scores().DebugString(), at_one_site);
}

TEST(Outcome, LargerLambdaIsPreferredWhereTheFoldsCannotTell) {
  int larger = 0;
  for (uint64_t seed = 1; seed <= 20; ++seed) {
    const v1::JobStatus status = Must(Solve(Chain("gtv: {}", 6, 5, 1, seed))).status;
    const v1::Trial lowest = std::ranges::min(status.trials(), {}, &v1::Trial::loss);
    const auto chosen = std::ranges::find(status.trials(), status.lambda(), &v1::Trial::lambda);
    ASSERT_NE(chosen, status.trials().end());
    EXPECT_EQ(status.scores().netfed().loss(), chosen->loss());
    EXPECT_GE(status.lambda(), lowest.lambda());
    EXPECT_LT(chosen->loss(), 1.1 * lowest.loss());
    larger += status.lambda() > lowest.lambda() ? 1 : 0;
  }
  EXPECT_GE(larger, 5);
}

}  // namespace
}  // namespace netfed
