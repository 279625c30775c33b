#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/tuning/pool.h"
#include "common/method/gtv/tuning/tuning.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed::gtv {
namespace {

using testing::HasSubstr;

// Three chains, of which the last is too short to be pooled, and a lone node.
Problem Chains(const std::string& keys) {
  Random random(1);
  Problem problem = RandomProblem(SpecOf(keys), 111, 2, 6, random);
  problem.edges.clear();
  for (uint32_t node = 1; node < 110; ++node) {
    if (node != 80 && node != 104) problem.edges.push_back({node - 1, node});
  }
  for (size_t node = 104; node < 111; ++node) {
    for (size_t other = 0; other < 10; ++other)
      std::ranges::copy(problem.rows[other], std::back_inserter(problem.rows[node]));
  }
  return problem;
}

TEST(Tuning, TotalsGiveTheOneModelThatRoundsGiveButSooner) {
  for (const char* keys :
       {"", "lasso: 0.3", "ridge: 0.5\nnode_weights: rows", "loss: huber", "loss: logistic",
        "loss: modified_huber", "loss: poisson\noffset: o", "loss: cox\nevent: e\nweights: w"}) {
    Problem problem = Chains(fmt::format("holdout: 0.3\ngtv: {{lambda: 0.01}}\n{}", keys));
    const Solution by_totals = Must(Solve(problem, 2));
    problem.guards.withholds_models = true;
    const Solution by_rounds = Must(Solve(problem, 2));
    EXPECT_NEAR(
        by_totals.status.scores().one_model().loss() / by_rounds.status.scores().one_model().loss(),
        1, 2e-3)
        << keys;
    EXPECT_LT(by_totals.check.round(), by_rounds.check.round() - 100) << keys;
  }
}

TEST(Tuning, TotalsCopeWithAnyUnitAndWithFeaturesThatAreOneAndTheSame) {
  for (const char* loss : {"squared", "huber"}) {
    for (const double unit : {1e-6, 1e5}) {
      Problem problem = Chains(fmt::format("loss: {}\nholdout: 0.3\ngtv: {{lambda: 1}}", loss));
      problem.edges.resize(79);
      for (size_t node = 0; node < problem.rows.size(); ++node) {
        if (node >= 80) problem.rows[node].clear();
        for (Problem::Row& row : problem.rows[node]) row = {row[0], row[0], unit * (3 + row[0])};
      }
      problem.spec.set_max_rounds(60);
      EXPECT_GT(Must(Solve(problem)).status.scores().one_model().r2(), 1 - 1e-9) << loss << unit;
    }
  }
}

TEST(Tuning, ChoiceDependsOnNeitherTheSplitNorRestarts) {
  for (const char* keys :
       {"gtv: {folds: 3}", "gtv: {folds: 2, penalty: quadratic}\nholdout: 0.2"}) {
    Problem problem = Chains(keys);
    const Solution whole = Must(Solve(problem));
    ASSERT_TRUE(whole.status.has_scores());
    EXPECT_FALSE(whole.status.has_search());
    problem.restarts = true;
    const Solution split = Must(Solve(problem, 3));
    EXPECT_EQ(split.status.DebugString(), whole.status.DebugString());
    EXPECT_EQ(split.weights, whole.weights);
  }
}

TEST(Tuning, JobThatRunsOutOfRoundsWhileChoosingHasTheBestModelsSoFar) {
  Problem problem = Chains("gtv: {folds: 2}");
  int with_best = 0;
  for (const int rounds : {1, 2, 3, 4, 10, 15, 25, 35, 45}) {
    problem.spec.set_max_rounds(rounds);
    const Solution early = Must(Solve(problem, 2));
    EXPECT_EQ(early.end, v1::END_REASON_OUT_OF_ROUNDS);
    EXPECT_EQ(early.check.round(), rounds);
    EXPECT_EQ(early.weights[0].size(), 3);
    if (!early.status.search().has_best()) continue;
    ++with_best;
    // One more round leaves the best as it is, although the trial under way moves on.
    problem.spec.set_max_rounds(rounds + 1);
    EXPECT_EQ(Must(Solve(problem, 2)).weights, early.weights);
  }
  EXPECT_EQ(with_best, 3);
}

// One node with 60 rows of a number, a category of three values and a label.
class Guarded : public testing::Test {
 protected:
  void SetUp() override {
    Random random(1);
    for (int r = 0; r < 60; ++r)
      table.push_back({random.Normal(), OneIf(r % 3 == 1), OneIf(r % 3 == 2), random.Normal()});

    start.add_large_components(0);
    start.set_mean_rows(60);
  }

  // What the site says to advice that pools its component.
  absl::Status AskForTotals(int rounds = 1) {
    const Rows rows = RowsOf(spec, {table}, 3);
    const Plan plan = PlanOf(spec);
    const auto tuner = MakeTuner({plan, graph, rows, start, 1, Guard(guards)});
    SearchPlan search{.phase = Phase::kPooling, .details = {1}};
    search.details.resize(kMostLargeComponents + (spec.gtv().has_lambda() ? 4 : 12));
    for (int round = 0; round < rounds; ++round) {
      RETURN_IF_ERROR(tuner->Receive({}).status());
      RETURN_IF_ERROR(tuner->ApplyAdvice(search.AsAdvice()));
    }
    return absl::OkStatus();
  }

  void ExpectRefusal(int rounds = 1) {
    EXPECT_THAT(PublicMessage(AskForTotals(rounds)),
                HasSubstr("totals that this site does not give"));
  }

  v1::JobSpec spec = SpecOf("features: [x, kind]\ncategories: {kind: [a, b, c]}\ngtv: {folds: 2}");
  Subgraph graph{.nodes = {"n"}, .components = {0}, .degrees = {0}};
  std::vector<Problem::Row> table;

  v1::Start start;
  Guard::Rules guards{.min_rows = 3};
};

TEST_F(Guarded, OrdinaryRowsAreSummedButNotWithoutEnd) {
  Must(AskForTotals(kMostPoolRounds));
  ExpectRefusal(kMostPoolRounds + 1);
}

TEST_F(Guarded, PolicyThatWithholdsModelsOrRequiresMaskingForbidsTotals) {
  guards = {.withholds_models = true};
  ExpectRefusal();
  guards = {.requires_masking = true};
  ExpectRefusal();
}

TEST_F(Guarded, EachFoldNeedsMinRowsForEachWeight) {
  for (Problem::Row& row : table) row[1] = row[2] = 0;
  guards.min_rows = 7;
  Must(AskForTotals());
  guards.min_rows = 8;
  ExpectRefusal();
}

TEST_F(Guarded, ColumnThatSetsOneRowApartForbidsTotals) {
  const std::vector<Problem::Row> usual = table;
  for (const size_t column : {0, 1, 3}) {
    table = usual;
    for (Problem::Row& row : table) row[column] = 0;
    table[1][column] = 1;
    ExpectRefusal();
  }
  guards.min_rows = 1;
  Must(AskForTotals());
}

TEST_F(Guarded, RareFirstValueOfACategoryForbidsTotals) {
  for (size_t r = 3; r < table.size(); r += 3) table[r][1] = 1;
  ExpectRefusal();
  // Cox's model centres a category's columns.
  for (size_t column = 0; column < 3; ++column) {
    start.add_centres(0.25);
    start.add_scales(1);
    for (Problem::Row& row : table) row[column] -= 0.25;
  }
  ExpectRefusal();
}

TEST_F(Guarded, AdviceOfAnyShapeIsTakenOrRefused) {
  const Rows rows = RowsOf(spec, {table}, 3);
  const Plan plan = PlanOf(spec);
  Random random(2);
  int refusals = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const auto tuner = MakeTuner({plan, graph, rows, start, 1, Guard(guards)});
    for (int check = 0; check < 4; ++check) {
      std::optional<CheckReport> check_report;
      while (!check_report) {
        Must(tuner->Send({}));
        check_report = Must(tuner->Receive({}));
      }
      SearchPlan search{.phase = static_cast<Phase>(static_cast<int>(random.Uniform(0, 5))),
                        .stage = static_cast<int64_t>(random.Uniform(0, 3)),
                        .lambda = 1};
      search.details.resize(random.Uniform() < 0.5 ? kMostLargeComponents : 0);
      refusals += tuner->ApplyAdvice(search.AsAdvice()).ok() ? 0 : 1;
      EXPECT_EQ(check_report->conclude().weights.size(), 4);
    }
  }
  EXPECT_GT(refusals, 100);
}

}  // namespace
}  // namespace netfed::gtv
