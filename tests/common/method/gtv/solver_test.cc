#include <cmath>

#include "common/graph/locality.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

// Two nodes with the losses (w - 0)^2 and (w - 4)^2, joined by one edge.
Problem Pair(const std::string& gtv) {
  return {
      SpecOf("intercept: false\ntolerance: 1e-12\ngtv: " + gtv), {{{1, 0}}, {{1, 4}}}, {{0, 1}}};
}

auto IsNearModel(double weight) { return ElementsAre(DoubleNear(weight, 1e-8)); }

TEST(Gtv, WeakEdgeDrawsEachEndByHalfOfLambda) {
  for (const char* gtv : {"{lambda: 1}", "{lambda: 1, penalty: l1}", "{lambda: 1, steps: fixed}"}) {
    const Solution solution = Must(Solve(Pair(gtv), 2));
    EXPECT_THAT(solution.weights, ElementsAre(IsNearModel(0.5), IsNearModel(3.5))) << gtv;
    EXPECT_NEAR(solution.check.objective(), 3.5, 1e-9);
    EXPECT_LT(solution.check.round(), 200);
  }
}

TEST(Gtv, StrongEdgeFusesItsEnds) {
  EXPECT_THAT(Must(Solve(Pair("{lambda: 5}"))).weights,
              ElementsAre(IsNearModel(2), IsNearModel(2)));
}

TEST(Gtv, QuadraticPenaltyIsHalfTheSquaredDifference) {
  // 2 w0 = lambda (w1 - w0) and w0 + w1 = 4.
  EXPECT_THAT(Must(Solve(Pair("{lambda: 3, penalty: quadratic}"))).weights,
              ElementsAre(IsNearModel(1.5), IsNearModel(2.5)));
}

TEST(Gtv, RowWeightsLetTheLargerNodePullHarder) {
  Problem problem = Pair("{lambda: 50}\nnode_weights: rows");
  problem.rows[1] = {{1, 4}, {1, 4}, {1, 4}};
  EXPECT_THAT(Must(Solve(problem)).weights, ElementsAre(IsNearModel(3), IsNearModel(3)));
}

TEST(Gtv, IsolatedNodeFitsItsOwnRows) {
  const Problem problem = {SpecOf("gtv: {lambda: 1}"), {{{0, 1}, {1, 3}, {2, 5}}}, {}};
  const Solution solution = Must(Solve(problem));
  EXPECT_THAT(solution.weights[0], Pointwise(DoubleNear(1e-12), {2.0, 1.0}));
  EXPECT_EQ(solution.end, v1::END_REASON_CONVERGED);
}

TEST(Gtv, NodeWithoutRowsBorrowsOnlyWithinItsComponent) {
  Problem problem = Pair("{lambda: 1}");
  problem.rows = {{{1, 7}}, {}, {}, {}};
  problem.edges = {{0, 1}, {2, 3}};
  const Solution solution = Must(Solve(problem, 2));
  EXPECT_THAT(solution.weights, ElementsAre(IsNearModel(7), IsNearModel(7), IsEmpty(), IsEmpty()));
  EXPECT_EQ(solution.end, v1::END_REASON_CONVERGED);
}

TEST(Gtv, LambdaZeroLeavesEachNodeAlone) {
  Problem problem = Pair("{lambda: 0}");
  problem.rows.emplace_back();
  problem.edges.push_back({1, 2});
  EXPECT_THAT(Must(Solve(problem, 2)).weights,
              ElementsAre(IsNearModel(0), IsNearModel(4), IsEmpty()));
}

TEST(Gtv, ToleranceZeroRunsEveryRound) {
  Problem problem = Pair("{lambda: 1}\nmax_rounds: 333");
  problem.spec.set_tolerance(0);
  const Solution solution = Must(Solve(problem));
  EXPECT_EQ(solution.check.round(), 333);
  EXPECT_EQ(solution.end, v1::END_REASON_COMPLETED);
}

TEST(Gtv, OverflowNamesTheNode) {
  Problem problem = Pair("{lambda: 1}");
  problem.rows[1] = {{1, 1e200}};
  EXPECT_THAT(ErrorOf(Solve(problem)), HasSubstr("node \"001\" overflowed in round 1"));
}

TEST(Gtv, ChosenLambdaAndScoresAreTheSameOnAnySplit) {
  Random random(3);
  const Problem problem = RandomProblem(
      SpecOf("loss: logistic\nridge: 0.1\nholdout: 0.2\ngtv: {folds: 2}"), 8, 2, 20, random);
  const Solution whole = Must(Solve(problem));
  ASSERT_TRUE(whole.status.has_scores());
  const Solution split = Must(Solve(problem, 3));
  EXPECT_EQ(split.status.SerializeAsString(), whole.status.SerializeAsString());
  EXPECT_EQ(split.weights, whole.weights);
}

TEST(Gtv, MalformedParcelNamesItsSender) {
  const std::vector<Tamper> tampers = {
      [](int64_t, v1::Parcel& parcel) { parcel.add_values(1); },
      [](int64_t, v1::Parcel& parcel) { parcel.set_values(0, std::nan("")); }};
  for (const Tamper& tamper : tampers) {
    EXPECT_THAT(ErrorOf(Solve(Pair("{lambda: 1}"), 2, tamper)), HasSubstr("site 0 sent"));
  }
}

TEST(Gtv, SitesThatDriftApartAreRejoined) {
  // On a fused edge nothing else would pull the two copies of the dual together again.
  const Tamper nudge = [](int64_t exchange, v1::Parcel& parcel) {
    if (exchange == 5) parcel.set_values(0, parcel.values(0) + 0.1);
  };
  EXPECT_THAT(Must(Solve(Pair("{lambda: 50}"), 2, nudge)).weights,
              ElementsAre(IsNearModel(2), IsNearModel(2)));
}

TEST(Gtv, RandomProblemsConvergeToOneOptimumOnAnySplit) {
  Random random(1);
  for (const std::string& loss : LossesOfOneScore()) {
    for (const std::string& penalty : Penalties()) {
      const std::string yaml = fmt::format(
          "loss: {}\nridge: 0.01\nlasso: {}\ngtv: {{penalty: {}, lambda: {}}}", loss,
          random.Uniform() < 0.5 ? 0 : 0.05, penalty, std::pow(10, random.Uniform(-2, 1)));
      SCOPED_TRACE(yaml);
      Problem problem = RandomProblem(SpecOf(yaml), 12, 3, 8, random);
      const Solution whole = Must(Solve(problem));
      EXPECT_EQ(whole.end, v1::END_REASON_CONVERGED);
      const Solution split = Must(Solve(problem, 3));
      EXPECT_EQ(split.weights, whole.weights);
      EXPECT_EQ(split.check.SerializeAsString(), whole.check.SerializeAsString());

      problem.spec.mutable_gtv()->set_steps(v1::STEPS_FIXED);
      problem.spec.set_tolerance(1e-9);
      EXPECT_NEAR(whole.check.objective() / Must(Solve(problem)).check.objective(), 1, 2e-6);
    }
  }
}

// With all edges fused, no clipping stops a step that runs away.
TEST(Gtv, AdaptiveStepsKeepUpWithFixedOnesOnDenseFusedGraphs) {
  Random random(6);
  for (int trial = 0; trial < 20; ++trial) {
    Problem problem = RandomProblem(SpecOf("gtv: {lambda: 1e6}"), 30, 1, 8, random);
    for (uint32_t tail = 0; tail < 30; ++tail) {
      for (uint32_t head = 0; head < tail; ++head) {
        const bool is_new = std::ranges::none_of(problem.edges, [&](const Edge& edge) {
          return edge.head == head && edge.tail == tail;
        });
        if (is_new && random.Uniform() < 0.5) problem.edges.push_back({head, tail});
      }
    }
    const int64_t rounds = Must(Solve(problem)).check.round();
    problem.spec.mutable_gtv()->set_steps(v1::STEPS_FIXED);
    EXPECT_LE(rounds, Must(Solve(problem)).check.round()) << trial;
  }
}

TEST(Gtv, LocalStepsReachTheSameOptimumOnAnySplit) {
  Random random(4);
  for (const char* penalty : {"l2", "l1", "quadratic"}) {
    for (const int steps : {2, 3, 5, 30}) {
      const std::string yaml = fmt::format("ridge: 0.01\ngtv: {{penalty: {}, lambda: {}}}", penalty,
                                           std::pow(10, random.Uniform(-2, 1)));
      Problem problem = RandomProblem(SpecOf(yaml), 15, 3, 8, random);
      const double optimum = Must(Solve(problem)).check.objective();
      problem.spec.mutable_gtv()->set_local_steps(steps);
      for (const int sites : {1, 2, 5}) {
        SCOPED_TRACE(fmt::format("{} with {} steps on {} sites", yaml, steps, sites));
        const Solution solution = Must(Solve(problem, sites));
        EXPECT_EQ(solution.end, v1::END_REASON_CONVERGED);
        EXPECT_NEAR(solution.check.objective() / optimum, 1, 2e-6);
      }
    }
  }
}

TEST(Gtv, LocalStepsSaveRoundsOnAChain) {
  Problem problem = Pair("{lambda: 100}");
  problem.rows.resize(60, {{1, 1}});
  for (uint32_t node = 2; node < 60; ++node) problem.edges.push_back({node - 1, node});
  const int64_t rounds = Must(Solve(problem)).check.round();
  problem.spec.mutable_gtv()->set_local_steps(10);
  EXPECT_LT(Must(Solve(problem)).check.round(), rounds / 2);
}

// The problem is large enough for three threads to be used.
TEST(Gtv, ThreadsChangeNoBit) {
  for (const char* loss : {"squared", "huber"}) {
    Random random(5);
    const std::string yaml = fmt::format("loss: {}\nmax_rounds: 12\ngtv: {{lambda: 0.01}}", loss);
    Problem problem = RandomProblem(SpecOf(yaml), 700, 7, 4, random);
    const Solution one = Must(Solve(problem));
    problem.threads = 3;
    const Solution three = Must(Solve(problem));
    EXPECT_TRUE(three.weights == one.weights) << loss;
    EXPECT_EQ(three.check.SerializeAsString(), one.check.SerializeAsString()) << loss;
  }
}

// A ring whose nodes are named in a scattered order, and a pair. Three sites have too few nodes
// each to renumber them.
TEST(Gtv, RenumberingForLocalityChangesNoBit) {
  constexpr uint32_t kRing = 42'000;
  Random random(8);
  Problem problem;
  for (uint32_t node = 0; node < kRing + 2; ++node) {
    problem.rows.push_back({{random.Normal(), random.Normal()}});
    for (const uint32_t reach : {6'002, 12'004, 18'001}) {
      const uint32_t other = (node + reach) % kRing;
      if (node < kRing) problem.edges.push_back({std::min(node, other), std::max(node, other)});
    }
  }
  problem.edges.push_back({kRing, kRing + 1});
  const Graph graph{std::vector<std::string>(kRing + 2), problem.edges};
  ASSERT_FALSE(
      LocalOrder(CutGraph(graph, std::vector<int>(kRing + 2), std::vector<std::string>(1))[0])
          .empty());
  for (const char* keys : {"gtv: {lambda: 0.1}", "gtv: {folds: 2}"}) {
    problem.spec = SpecOf(fmt::format("max_rounds: 31\n{}", keys));
    const Solution plain = Must(Solve(problem, 3));
    for (const int sites : {1, 2}) {
      const Solution renumbered = Must(Solve(problem, sites));
      EXPECT_TRUE(renumbered.weights == plain.weights) << keys << sites;
      EXPECT_EQ(renumbered.check.DebugString(), plain.check.DebugString());
    }
  }
}

TEST(Gtv, StoppingDoesNotDependOnTheLabelsUnit) {
  Random random(2);
  const Problem base = RandomProblem(SpecOf("gtv: {lambda: 0.3}"), 15, 2, 6, random);
  const double objective = Must(Solve(base)).check.objective();
  for (const double unit : {1e-9, 1e9}) {
    Problem problem = base;
    problem.spec.mutable_gtv()->set_lambda(0.3 * unit);
    for (auto& rows : problem.rows) {
      for (Problem::Row& row : rows) row.back() *= unit;
    }
    EXPECT_NEAR(Must(Solve(problem)).check.objective() / (unit * unit * objective), 1, 2e-6);
  }
}

TEST(Gtv, DualityGapBoundsTheDistanceFromTheOptimum) {
  Random random(3);
  Problem problem =
      RandomProblem(SpecOf("ridge: 0.1\nmax_rounds: 10\ngtv: {lambda: 0.5}"), 8, 2, 5, random);
  for (auto& rows : problem.rows) rows.push_back({1, -1, random.Normal()});
  const Solution early = Must(Solve(problem));
  problem.spec.set_max_rounds(10000);
  const Solution late = Must(Solve(problem));
  EXPECT_EQ(early.end, v1::END_REASON_OUT_OF_ROUNDS);
  EXPECT_GE(early.status.duality_gap(), early.check.objective() - late.check.objective());
  EXPECT_LT(late.status.duality_gap(), 1e-5 * late.check.objective());

  problem.rows[3].clear();
  problem.spec.set_max_rounds(10);
  EXPECT_FALSE(Must(Solve(problem)).status.has_duality_gap());
}

}  // namespace
}  // namespace netfed
