#include "common/model/loss/scores.h"

#include <algorithm>
#include <cmath>

#include "common/method/folds.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

v1::Score ScoreFor(const std::string& yaml, const std::vector<std::pair<double, double>>& rows) {
  const auto loss = MakeRowLoss(SpecOf(yaml));
  Sums tally = NewTally(*loss);
  for (auto [z, y] : rows) AddToTally(*loss, {&z, 1}, y, tally);
  return ScoreOf(*loss, tally.Values());
}

TEST(Scores, RegressionHasRmseAndR2) {
  const v1::Score score = ScoreFor("", {{1, 0}, {3, 4}});
  EXPECT_DOUBLE_EQ(score.rmse(), 1);
  EXPECT_DOUBLE_EQ(score.r2(), 0.75);
  EXPECT_FALSE(ScoreFor("", {{1, 2}, {3, 2}}).has_r2());
}

TEST(Scores, AucCountsOrderedPairsAndHalfOfTies) {
  const v1::Score score = ScoreFor("loss: logistic", {{-2, 0}, {1, 0}, {1, 1}, {3, 1}});
  EXPECT_DOUBLE_EQ(score.auc(), 3.5 / 4);
  EXPECT_DOUBLE_EQ(score.accuracy(), 0.75);
  EXPECT_NEAR(score.log_loss(), score.loss(), 1e-12);
}

TEST(Scores, AucOfManyClassesPoolsTheirQuestions) {
  const auto loss = MakeRowLoss(SpecOf("loss: softmax\nclasses: [a, b, c]"));
  Sums tally = NewTally(*loss);
  std::vector<double> z = {std::log(0.2), std::log(0.3), std::log(0.5)};
  AddToTally(*loss, z, 1, tally);
  const v1::Score score = ScoreOf(*loss, tally.Values());
  EXPECT_DOUBLE_EQ(score.auc(), 0.5);
  EXPECT_EQ(score.accuracy(), 0);
  EXPECT_NEAR(score.log_loss(), -std::log(0.3), 1e-12);
}

TEST(Folds, NoFitLearnsFromFewerRowsThanThePolicyIsTold) {
  const v1::JobSpec spec = SpecOf("holdout: 0.25\ngtv: {folds: 3}");
  for (int64_t rows = 1; rows < 60; ++rows) {
    const std::vector<int8_t> deal = DealRows(spec, std::to_string(rows), rows);
    EXPECT_NEAR(std::ranges::count(deal, kHeldOut), 0.25 * static_cast<double>(rows), 1);
    for (int8_t fold = 0; fold < 3; ++fold) {
      const int64_t learnt =
          rows - std::ranges::count(deal, kHeldOut) - std::ranges::count(deal, fold);
      EXPECT_TRUE(learnt == 0 || learnt >= FewestRowsDealt(spec.holdout(), FoldsOf(spec), rows))
          << rows;
    }
  }
}

}  // namespace
}  // namespace netfed
