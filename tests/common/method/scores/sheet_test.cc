#include <cmath>

#include "client/synthetic/random.h"
#include "common/method/scores/bins.h"
#include "common/method/scores/paired.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The differences of Student's sleep data, for which R's t.test gives t = 4.0621.
TEST(Paired, IsStudentsPairedTest) {
  Sums sums(Paired::kSums);
  for (const double gain : {1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4})
    Paired::Add({10 - gain}, 10, sums);
  const Paired paired = Paired::Of(sums.Values());
  EXPECT_NEAR(paired.gain, 1.58, 1e-12);
  EXPECT_NEAR(paired.gain / paired.error, 4.0621, 1e-4);
}

TEST(Paired, DoesNotDependOnTheUnitOfTheWeights) {
  const auto error_with = [](double unit) {
    Sums sums(Paired::kSums);
    for (const double row : {1.0, 2.0, 5.0})
      Paired::Add({unit * row * row, unit * row}, 3 * unit * row, sums);
    return Paired::Of(sums.Values()).error;
  };
  EXPECT_GT(error_with(1), 0);
  EXPECT_NEAR(error_with(1000), error_with(1), 1e-12);
}

TEST(PredictionBins, NoBinThatLeavesHasFewerThanMinRows) {
  constexpr size_t kSumsOfBin = PredictionBins::kSums / PredictionBins::kBins;
  constexpr int kMinRows = 5;
  Random random(1);
  for (int rows = 1; rows < 200; ++rows) {
    PredictionBins bins(PlanOf(SpecOf("")), {});
    RowScores scored;
    for (int row = 0; row < rows; ++row)
      scored.predictions.push_back({3 * random.Normal(), random.Normal()});
    bins.Add(scored);
    const std::vector<double> sums = bins.Pooled(Guard({.min_rows = kMinRows})).Values();
    double kept = 0;
    for (size_t first = 0; first < sums.size(); first += kSumsOfBin) {
      EXPECT_TRUE(sums[first] == 0 || sums[first] >= kMinRows) << rows;
      kept += sums[first];
    }
    EXPECT_EQ(kept, rows < kMinRows ? 0 : rows);
  }
}

TEST(PredictionBins, ShowABiasThatGrowsWithThePrediction) {
  Random random(1);
  PredictionBins bins(PlanOf(SpecOf("")), {.centre = 300, .scale = 2});
  RowScores scored;
  for (int row = 0; row < 30000; ++row) {
    const double z = 2 * random.Normal();
    scored.predictions.push_back({300 + z, 300 + 1.5 * z + random.Normal() / 2});
  }
  bins.Add(scored);
  v1::Scores scores;
  PredictionBins::Describe(bins.Pooled(Guard()).Values(), scores);
  ASSERT_GT(scores.bins_size(), 15);
  for (const v1::Bin& bin : scores.bins()) {
    EXPECT_NEAR(bin.observed() - 300, 1.5 * (bin.predicted() - 300), 0.06);
    EXPECT_NEAR(bin.scatter(), 0.55, 0.15);
  }
}

}  // namespace

}  // namespace netfed
