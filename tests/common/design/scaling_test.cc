#include <algorithm>
#include <cmath>

#include "common/design/scaling.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;

Scaling ScalingOf(const std::vector<Problem::Row>& table, bool intercept) {
  const ModelMatrix matrix =
      PlanOf(SpecOf(fmt::format("features: [x]\nintercept: {}", intercept))).matrix;
  std::vector<ExactSum> sums(matrix.SumCount());
  for (const Problem::Row& row : table) Must(matrix.AddToSums(row, 1, sums));
  return matrix.ScalingOf(sums, std::ssize(table));
}

TEST(Scaling, ConstantFeatureStaysConstantUnderAnyWeights) {
  const ModelMatrix matrix = PlanOf(SpecOf("features: [a, b]\nweights: w")).matrix;
  std::vector<ExactSum> sums(matrix.SumCount());
  Must(matrix.AddToSums(std::vector{0.1, 0.0}, 0.3, sums));
  Must(matrix.AddToSums(std::vector{0.1, 4.0}, 0.9, sums));
  const Scaling scaling = matrix.ScalingOf(sums, 2);
  EXPECT_THAT(scaling.centres, ElementsAre(0.1, DoubleEq(3)));
  EXPECT_THAT(scaling.scales, ElementsAre(1, DoubleEq(std::sqrt(3))));
  EXPECT_THAT(matrix.MeanWeight(sums, 2), testing::Optional(DoubleEq(0.6)));
}

TEST(ExactSum, KeepsWhatRoundingWouldLose) {
  ExactSum sum;
  for (const double value : {1e300, 1.0, -1e300, 5e-324, -3.0}) sum.Add(value);
  sum.Add(2.0);
  EXPECT_EQ(sum.ToDouble(), 5e-324);
}

TEST(ExactSum, IsTheSameInAnyOrderAndThroughBytes) {
  Random random(1);
  std::vector<double> values(500);
  for (double& value : values) value = random.Normal() * std::pow(10, random.Uniform(-200, 200));
  ExactSum forwards;
  for (const double value : values) forwards.Add(value);
  std::ranges::sort(values);
  ExactSum in_parts;
  for (const double value : values) {
    ExactSum part;
    part.Add(value);
    in_parts.Add(ExactSum::FromBytes(part.ToBytes()).value());
  }
  EXPECT_EQ(in_parts.ToBytes(), forwards.ToBytes());
}

TEST(Scaling, FindsASmallSpreadAboutALargeMean) {
  const Scaling scaling = ScalingOf({{1e15 - 2, 0}, {1e15 + 2, 0}}, true);
  EXPECT_THAT(scaling.centres, ElementsAre(1e15));
  EXPECT_THAT(scaling.scales, ElementsAre(2));
}

TEST(Scaling, ConstantFeatureKeepsScaleOne) {
  EXPECT_THAT(ScalingOf({{0.1, 0}, {0.1, 0}, {0.1, 0}}, true).scales, ElementsAre(1));
}

TEST(Scaling, CentresOnlyWithAnIntercept) {
  const Scaling scaling = ScalingOf({{1, 0}, {7, 0}}, false);
  EXPECT_THAT(scaling.centres, ElementsAre(0));
  EXPECT_THAT(scaling.scales, ElementsAre(3));
}

TEST(Scaling, DataUnitsGiveTheSameScores) {
  std::vector<double> weights = {6, 1};
  Scaling{.centres = {4}, .scales = {3}}.ToDataUnits(weights);
  EXPECT_THAT(weights, ElementsAre(DoubleEq(2), DoubleEq(-7)));
}

}  // namespace
}  // namespace netfed
