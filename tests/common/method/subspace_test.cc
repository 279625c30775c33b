#include "common/method/subspace/penalty.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed::subspace {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

TEST(SubspacePenalty, ConvexFormSharesTheRankByRootOfEigenvalue) {
  // t = 1/4 gives the shares 3/4 - 1/8 and 2/4 - 1/8, which sum to the rank, and 0 elsewhere.
  const v1::JobSpec spec = SpecOf("subspace: {rank: 1, alpha: 8, eta: 0.125, epsilon: 1e-20}");
  const Penalty penalty =
      BestPenalty(spec.subspace(), {Eigen::Vector2d(9, 4), Matrix::Identity(3, 2)});
  EXPECT_NEAR(penalty.along[0], 1.125 / 0.75, 1e-12);
  EXPECT_NEAR(penalty.along[1], 1.125 / 0.5, 1e-12);
  EXPECT_NEAR(penalty.elsewhere, 1.125 / 0.125, 1e-12);
}

TEST(SubspaceFit, NoNudgeImprovesItWithFewRowsOrMany) {
  Random random(1);
  for (const std::string& loss_name : LossesOfOneScore()) {
    for (const int count : {4, 30}) {
      const v1::JobSpec spec = SpecOf(fmt::format(
          "loss: {}\nridge: 0.01\nsubspace: {{rank: 2, alpha: 0.5, eta: 0.1}}", loss_name));
      const Rows rows = RowsOf(spec, RandomProblem(spec, 1, 8, count, random).rows, 8);
      LinearObjectives losses(spec, FamilyOf(spec), rows, count);
      const LinearObjective loss = losses.Of(0);
      const Matrix models = Matrix::NullaryExpr(3, 8, [&] { return random.Normal(); });
      const Penalty penalty = BestPenalty(spec.subspace(), QuickSpectrumOfGram(models));
      NewtonSolver newton;
      Vector w = Vector::Zero(9);
      Fit(loss, penalty, newton, w);
      const auto cost = [&](const Vector& z) { return loss.Value(z) + penalty.Value(z.head(8)); };
      for (int j = 0; j < 9; ++j) {
        EXPECT_NEAR(
            (cost(w + 1e-6 * Vector::Unit(9, j)) - cost(w - 1e-6 * Vector::Unit(9, j))) / 2e-6, 0,
            1e-6)
            << loss_name;
      }
    }
  }
}

TEST(Subspace, EveryConsensusAndSplitReachesOneOptimumPerComponent) {
  Random random(2);
  Problem problem = RandomProblem(
      SpecOf("tolerance: 1e-9\nsubspace: {rank: 2, alpha: 0.3, eta: 0.1, epsilon: 0.01}"), 12, 7, 6,
      random);
  // Two chains, which over five sites make trees of height 2.
  problem.edges.clear();
  for (uint32_t node = 1; node < 12; ++node) {
    if (node != 7) problem.edges.push_back({node - 1, node});
  }
  const Solution whole = Must(Solve(problem));
  for (const v1::Consensus consensus : {v1::CONSENSUS_EXACT, v1::CONSENSUS_ADMM}) {
    problem.spec.mutable_subspace()->set_consensus(consensus);
    const Solution split = Must(Solve(problem, 5));
    EXPECT_EQ(split.end, v1::END_REASON_CONVERGED);
    for (size_t node = 0; node < 12; ++node) {
      EXPECT_THAT(split.weights[node], Pointwise(DoubleNear(1e-6), whole.weights[node]));
      EXPECT_EQ(split.weights[node].empty(), problem.rows[node].empty());
    }
  }
  problem.rows.resize(7);
  problem.edges.resize(6);
  EXPECT_THAT(Must(Solve(problem)).weights[0], Pointwise(DoubleNear(1e-6), whole.weights[0]));
}

TEST(Subspace, MalformedParcelNamesItsSender) {
  Random random(3);
  const Problem problem =
      RandomProblem(SpecOf("subspace: {rank: 1, alpha: 1, eta: 1}"), 4, 3, 5, random);
  EXPECT_THAT(ErrorOf(Solve(problem, 2, [](int64_t, v1::Parcel& parcel) { parcel.add_values(2); })),
              HasSubstr("site 0 sent"));
}

}  // namespace
}  // namespace netfed::subspace
