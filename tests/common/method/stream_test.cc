#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

auto IsModel(double weight) { return ElementsAre(DoubleNear(weight, 1e-15)); }

// A chain of three nodes. One step of 0.25 takes them to psi = 3, 0 and 0.75.
Problem Chain(const std::string& method) {
  return {
      SpecOf("intercept: false\n" + method), {{{1, 6}}, {}, {{1, 1.5}}}, {{0, 1, 2}, {1, 2, 1}}};
}

TEST(Stream, DiffusionAveragesByDegree) {
  EXPECT_THAT(Must(Solve(Chain("diffusion: {step: 0.25}"), 3)).weights,
              ElementsAre(IsModel(2), IsModel(1.25), IsModel(0.5)));
  EXPECT_THAT(Must(Solve(Chain("diffusion: {step: 0.25, combine: uniform}"), 3)).weights,
              ElementsAre(IsModel(1.5), IsModel(1.25), IsModel(0.375)));
}

TEST(Stream, MultitaskLmsPullsByEdgeWeight) {
  EXPECT_THAT(Must(Solve(Chain("multitask_lms: {step: 0.25, lambda: 0.5}"), 2)).weights,
              ElementsAre(IsModel(2.25), IsModel(0.84375), IsModel(0.65625)));
}

TEST(Stream, JointSparseShrinksNoFurtherThanTheNeighbours) {
  Problem problem = Chain("joint_sparse: {step: 0.25, lambda: 10, threshold: 0.1}");
  problem.edges.push_back({0, 2});
  EXPECT_THAT(Must(Solve(problem, 2)).weights,
              ElementsAre(IsModel(0.75), IsEmpty(), IsModel(0.75)));
}

TEST(Stream, PenaltiesSkipTheIntercept) {
  // The step gives 3 to both weights, and s = 0.25^1.5 = 0.125.
  const Problem problem = {
      SpecOf("lasso: 8\nridge: 4\ndiffusion: {step: 0.25, exponent: 0.5}"), {{{1, 6}}}, {}};
  EXPECT_THAT(Must(Solve(problem)).weights[0], ElementsAre(1, 3));
}

TEST(Stream, BatchTakesTheMeanGradientAndLeavesAShortGroup) {
  const Problem problem = {SpecOf("intercept: false\nbatch: 2\ndiffusion: {step: 0.25}"),
                           {{{1, 2}, {1, 6}, {1, 100}}},
                           {}};
  const Solution solution = Must(Solve(problem));
  EXPECT_THAT(solution.weights[0], IsModel(2));
  EXPECT_EQ(solution.status.rows(), 2);
  EXPECT_EQ(solution.check.running_error(), (4 + 36) / 2);
  EXPECT_EQ(solution.end, v1::END_REASON_COMPLETED);
}

TEST(Stream, EveryLossGivesTheSameModelsOnAnySplit) {
  Random random(1);
  for (const std::string& loss : LossesOfOneScore()) {
    for (const char* method : {"diffusion: {step: 0.01}", "multitask_lms: {step: 0.01, lambda: 1}",
                               "joint_sparse: {step: 0.01, lambda: 0.1, threshold: 0.01}"}) {
      const Problem problem =
          RandomProblem(SpecOf(fmt::format("loss: {}\n{}", loss, method)), 9, 3, 100, random);
      EXPECT_EQ(Must(Solve(problem, 4)).weights, Must(Solve(problem)).weights) << loss << method;
    }
  }
}

TEST(Stream, StepTooLargeFailsAndItsSuggestionWorks) {
  Random random(2);
  for (const auto& [yaml, key] : std::vector<std::pair<std::string, std::string>>{
           {"diffusion: {step: 2}", "diffusion"},
           {"loss: poisson\ndiffusion: {step: 5}", "diffusion"},
           {"multitask_lms: {step: 0.01, lambda: 100}", "multitask_lms"}}) {
    Problem problem = RandomProblem(SpecOf(yaml), 6, 4, 60, random);
    const std::string error = ErrorOf(Solve(problem, 2));
    ASSERT_THAT(error, AllOf(HasSubstr("too large"), HasSubstr(key + ".step to "))) << yaml;
    const double safe = std::stod(error.substr(error.find(".step to ") + 9));
    key == "diffusion" ? problem.spec.mutable_diffusion()->set_step(safe)
                       : problem.spec.mutable_multitask_lms()->set_step(safe);
    EXPECT_EQ(ErrorOf(Solve(problem, 2)), "") << yaml;
  }
}

}  // namespace
}  // namespace netfed
