#include "common/model/loss/scores.h"

#include <algorithm>
#include <array>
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

Sums NewTally(const RowLoss& loss) {
  return Sums(kFirstBin, loss.label_kind() == LabelKind::kClass ? 2 * kBins : 0);
}

void AddToTally(const RowLoss& loss, std::span<double> z, double y, Sums& tally) {
  tally.Add(kRows, 1);
  tally.Add(kLoss, std::fmin(loss.Value(z, y), kWorst));
  tally.Add(kLabels, y);
  tally.Add(kLabelsSquared, y * y);
  loss.Predict(z);
  if (loss.label_kind() != LabelKind::kClass) {
    tally.Add(kError, std::fmin((z[0] - y) * (z[0] - y), kWorst));
    return;
  }
  const std::array of_two = {1 - z[0], z[0]};
  const std::span<const double> chances = z.size() == 1 ? std::span<const double>(of_two) : z;
  const auto label = static_cast<size_t>(y);
  tally.Add(kError, -std::log(std::fmax(chances[label], kLeastChance)));
  tally.Add(kRight, &*std::ranges::max_element(chances) == &chances[label] ? 1 : 0);
  // Of more than two classes, each is a question of its own, and their answers are pooled.
  for (size_t k = chances.size() == 2 ? 1 : 0; k < chances.size(); ++k) {
    const auto bin = static_cast<size_t>(std::fmin(chances[k] * kBins, kBins - 1));
    tally.Add(kFirstBin + 2 * bin + (k == label ? 1 : 0), 1);
  }
}

v1::Score ScoreOf(const RowLoss& loss, std::span<const double> tally) {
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
  double positives = 0;
  double pairs = 0;
  for (size_t bin = kFirstBin; bin < tally.size(); bin += 2) {
    pairs += tally[bin + 1] * (negatives + tally[bin] / 2);
    negatives += tally[bin];
    positives += tally[bin + 1];
  }
  if (negatives > 0 && positives > 0) score.set_auc(pairs / (negatives * positives));
  return score;
}

}  // namespace netfed
