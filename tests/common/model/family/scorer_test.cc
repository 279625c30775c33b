#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <optional>

#include "client/synthetic/random.h"
#include "common/method/core/folds.h"
#include "common/model/family/scorer.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The first `unseen` rows are scored, or else all.
v1::Score ScoreRows(const std::string& yaml, RowMatrix scores, const std::vector<Response>& rows,
                    std::optional<Eigen::Index> unseen = {}) {
  const Plan plan = PlanOf(SpecOf(yaml));
  const auto scorer = plan.family->MakeScorer(plan.spec);
  Sums tally = scorer->NewTally();
  RowScores each;
  scorer->Add(scores, rows, unseen.value_or(scores.rows()), tally, each);
  return scorer->ScoreOf(tally.Values());
}

v1::Score ScoreFor(const std::string& yaml, const std::vector<std::pair<double, double>>& rows) {
  RowMatrix scores(rows.size(), 1);
  std::vector<Response> responses;
  for (const auto& [z, y] : rows) {
    scores(std::ssize(responses), 0) = z;
    responses.push_back({.label = y});
  }
  return ScoreRows(yaml, scores, responses);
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
  const v1::Score score = ScoreRows("loss: softmax\nclasses: [a, b, c]",
                                    RowMatrix{{0.2, 0.3, 0.5}}.array().log(), {{.label = 1}});
  EXPECT_DOUBLE_EQ(score.auc(), 0.5);
  EXPECT_EQ(score.accuracy(), 0);
  EXPECT_NEAR(score.log_loss(), -std::log(0.3), 1e-12);
}

TEST(Scores, WeightsAndOffsetsAreThoseOfRepeatedAndShiftedRows) {
  const v1::Score score = ScoreRows("weights: w\noffset: o", RowMatrix{{1}, {2}},
                                    {{.label = 0, .weight = 2}, {.label = 4.5, .offset = 1}});
  EXPECT_EQ(score.DebugString(), ScoreFor("", {{1, 0}, {1, 0}, {3, 4.5}}).DebugString());
}

TEST(Scores, TrialsAreThoseOfZerosAndOnes) {
  const v1::Score score = ScoreRows("loss: logistic\ntrials: n", RowMatrix{{-1}, {2}},
                                    {{.label = 0.25, .weight = 4}, {.label = 0.5, .weight = 2}});
  const v1::Score plain =
      ScoreFor("loss: logistic", {{-1, 0}, {-1, 0}, {-1, 0}, {-1, 1}, {2, 0}, {2, 1}});
  EXPECT_DOUBLE_EQ(score.loss(), plain.loss());
  EXPECT_DOUBLE_EQ(score.log_loss(), plain.log_loss());
  EXPECT_DOUBLE_EQ(score.accuracy(), plain.accuracy());
  EXPECT_DOUBLE_EQ(score.auc(), plain.auc());
}

TEST(Scores, ConcordanceIsThatOfAllPairs) {
  Random random(1);
  const auto whole = [&](double end) { return std::floor(random.Uniform(0, end)); };
  const RowMatrix risks = RowMatrix::NullaryExpr(60, 1, [&] { return whole(9); });
  std::vector<Response> rows(risks.rows());
  for (Response& row : rows) row = {.label = whole(12), .weight = 1 + whole(3), .event = whole(2)};
  double pairs = 0;
  double in_order = 0;
  for (int i = 0; i < risks.rows() * risks.rows(); ++i) {
    const auto [a, b] = std::div(i, static_cast<int>(risks.rows()));
    const bool b_outlives_a =
        rows[b].label > rows[a].label || (rows[b].label == rows[a].label && rows[b].event == 0);
    const double weight = b_outlives_a ? rows[a].event * rows[a].weight * rows[b].weight : 0;
    pairs += weight;
    in_order += weight * std::clamp(0.5 + risks(a, 0) - risks(b, 0), 0.0, 1.0);
  }
  EXPECT_DOUBLE_EQ(ScoreRows("loss: cox\nevent: e", risks, rows).concordance(), in_order / pairs);
}

TEST(Scores, SingleUnseenTimeIsScoredAgainstTheLearntOnes) {
  const v1::Score score =
      ScoreRows("loss: cox\nevent: e", RowMatrix{{1}, {0}}, {{.label = 3}, {.label = 5}}, 1);
  EXPECT_DOUBLE_EQ(score.loss(), std::log(1 + std::exp(-1)));
  EXPECT_FALSE(score.has_concordance());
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
