#include "common/model/scores.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

// For classes, kError is the log loss, and counts by bin and class follow.
enum Sum : size_t { kRows, kLoss, kError, kLabels, kLabelsSquared, kRight, kFirstBin };
constexpr size_t kBins = 200;
constexpr double kLeastChance = 1e-6;
// Keeps one wild prediction from making a sum infinite.
constexpr double kWorst = 1e250;

}  // namespace

size_t TallySize(const Loss& loss) {
  return kFirstBin + (loss.label_kind() == LabelKind::kClass ? 2 * kBins : 0);
}

void AddToTally(const Loss& loss, double z, double y, std::span<double> tally) {
  const double prediction = loss.Predict(z);
  tally[kRows] += 1;
  tally[kLoss] += std::fmin(loss.Value(z, y), kWorst);
  tally[kLabels] += y;
  tally[kLabelsSquared] += y * y;
  if (loss.label_kind() != LabelKind::kClass) {
    tally[kError] += std::fmin((prediction - y) * (prediction - y), kWorst);
    return;
  }
  tally[kError] -= std::log(std::max(y > 0 ? prediction : 1 - prediction, kLeastChance));
  tally[kRight] += (prediction > 0.5) == (y > 0) ? 1 : 0;
  const auto bin = static_cast<size_t>(std::fmin(prediction * kBins, kBins - 1));
  tally[kFirstBin + 2 * bin + (y > 0 ? 1 : 0)] += 1;
}

double RowsIn(std::span<const double> tally) { return tally[kRows]; }

v1::Score ScoreOf(const Loss& loss, std::span<const double> tally) {
  const double rows = tally[kRows];
  v1::Score score;
  score.set_loss(tally[kLoss] / rows);
  if (loss.label_kind() != LabelKind::kClass) {
    score.set_rmse(std::sqrt(tally[kError] / rows));
    const double spread = tally[kLabelsSquared] - tally[kLabels] * tally[kLabels] / rows;
    if (spread > 1e-13 * tally[kLabelsSquared]) score.set_r2(1 - tally[kError] / spread);
    return score;
  }
  score.set_log_loss(tally[kError] / rows);
  score.set_accuracy(tally[kRight] / rows);
  // The pairs of a negative and a positive row that are in the right order. A tie counts half.
  double negatives = 0;
  double pairs = 0;
  for (size_t bin = kFirstBin; bin < tally.size(); bin += 2) {
    pairs += tally[bin + 1] * (negatives + tally[bin] / 2);
    negatives += tally[bin];
  }
  if (negatives > 0 && negatives < rows) score.set_auc(pairs / (negatives * (rows - negatives)));
  return score;
}

}  // namespace netfed
