#include <cmath>

#include "tests/support/problem.h"
#include "tests/support/testing.h"

// Fits in which lambda fuses many nodes that have fewer rows than weights.

namespace netfed {
namespace {

constexpr int64_t kLevelOfFirstRelease = 1;

// A chain, a tree, or a tree with some or with many more edges.
std::vector<Edge> AnyGraph(uint32_t nodes, Random& random) {
  const auto kind = static_cast<int>(random.Uniform(0, 4));
  const double density = kind < 2 ? 0 : (kind == 2 ? 3.0 / nodes : 0.4);
  std::vector<Edge> edges;
  for (uint32_t tail = 1; tail < nodes; ++tail) {
    const auto parent = kind == 0 ? tail - 1 : static_cast<uint32_t>(random.Uniform(0, tail));
    for (uint32_t head = 0; head < tail; ++head) {
      if (head == parent || random.Uniform() < density)
        edges.push_back({head, tail, random.Uniform(0.2, 2)});
    }
  }
  return edges;
}

Problem AnyProblem(Random& random) {
  const auto nodes = static_cast<int>(random.Uniform(3, 60));
  const auto features = static_cast<int>(random.Uniform(1, 8));
  const auto most_rows = static_cast<int>(std::pow(4 * features, random.Uniform()));
  const std::string yaml = fmt::format("max_rounds: 5000\ngtv: {{penalty: {}, lambda: {}}}",
                                       Penalties().at(static_cast<size_t>(random.Uniform(0, 3))),
                                       std::pow(10, random.Uniform(-3, 2.5)));
  Problem problem = RandomProblem(SpecOf(yaml), nodes, features, most_rows, random);
  problem.edges = AnyGraph(nodes, random);
  return problem;
}

// About one in a thousand takes longer. Its whole graph has hardly more rows than one model has
// weights.
TEST(SlowFits, RandomProblemsConvergeWithin5000Rounds) {
  Random random(1);
  int misses = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Problem problem = AnyProblem(random);
    const Solution solution = Must(Solve(problem));
    if (solution.end == v1::END_REASON_CONVERGED) continue;
    ++misses;
    size_t rows = 0;
    for (const auto& own : problem.rows) rows += own.size();
    EXPECT_LE(rows, solution.weights[0].size() + 1) << trial;
  }
  EXPECT_LE(misses, 1);
}

// The houses of one street, which are so alike that their rows hardly fix a model.
Problem Street(uint64_t seed) {
  constexpr uint32_t kHouses = 12;
  Random random(seed);
  Problem problem{.spec = SpecOf("max_rounds: 5000\ngtv: {lambda: 1}")};
  for (uint32_t house = 0; house < kHouses; ++house) {
    Problem::Row& row = problem.rows.emplace_back(1).front();
    for (const double spread : {0.3, 0.3, 0.1, 0.03, 0.0})
      row.push_back(1 + spread * random.Normal());
    row.push_back(2 + random.Normal());
    for (uint32_t other = house + 1; other < std::min(house + 4, kHouses); ++other)
      problem.edges.push_back({house, other});
  }
  return problem;
}

TEST(SlowFits, RowsThatAreNearlyAlikeConvergeFarSoonerThanInTheFirstRelease) {
  int64_t rounds = 0;
  int64_t rounds_before = 0;
  for (uint64_t seed = 1; seed <= 10; ++seed) {
    Problem problem = Street(seed);
    const Solution now = Must(Solve(problem));
    EXPECT_EQ(now.end, v1::END_REASON_CONVERGED) << seed;
    rounds += now.check.round();
    problem.level = kLevelOfFirstRelease;
    const Solution before = Must(Solve(problem));
    rounds_before += before.check.round();
    EXPECT_LT(now.check.objective(), before.check.objective() * (1 + 1e-5)) << seed;
  }
  EXPECT_LT(rounds, rounds_before / 2);
}

TEST(SlowFits, LeapsDependOnNeitherTheSplitNorRestarts) {
  Problem problem = Street(1);
  const Solution whole = Must(Solve(problem));
  ASSERT_GT(whole.check.round(), 700);
  problem.restarts = true;
  const Solution split = Must(Solve(problem, 3));
  EXPECT_EQ(split.weights, whole.weights);
  EXPECT_EQ(split.check.round(), whole.check.round());
}

}  // namespace
}  // namespace netfed
