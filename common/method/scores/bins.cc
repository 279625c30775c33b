#include "common/method/scores/bins.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace netfed {
namespace {

// A residual is the label minus its prediction.
enum BinSum : size_t { kMass, kExpected, kResidual, kResidualSquared, kEntries, kBinSums };

Sums EmptyBin() { return Sums(kEntries, 1); }

}  // namespace

PredictionBins::PredictionBins(const Plan& plan, const ScoreLayout& score_layout)
    : score_layout_(score_layout),
      has_classes_(plan.family->has_classes()),
      predictions_of_row_(plan.family->traits.has_score_per_class ? plan.spec.classes_size() : 1),
      bins_(kBins, EmptyBin()) {}

// Bins are narrow in the middle, and widen outwards.
size_t PredictionBins::BinOf(double expected) const {
  constexpr double kReach = 4;
  const double place =
      std::asinh(has_classes_ ? 2 * std::log(expected / (1 - expected))
                              : 4 * (expected - score_layout_.centre) / score_layout_.scale);
  return static_cast<size_t>(std::fmin(std::fmax((place / kReach + 1) * kBins / 2, 0), kBins - 1));
}

void PredictionBins::Add(const RowScores& rows) {
  constexpr double kLargestPrediction = 1e125;
  for (const auto& [prediction, observed, weight] : rows.predictions) {
    const double expected =
        std::fmax(std::fmin(prediction, kLargestPrediction), -kLargestPrediction);
    const double residual = observed - expected;
    Sums& bin = bins_[BinOf(expected)];
    bin.Add(kMass, weight);
    bin.Add(kExpected, weight * expected);
    bin.Add(kResidual, weight * residual);
    bin.Add(kResidualSquared, weight * std::fmin(residual * residual, kWorstLoss));
    bin.Add(kEntries, 1);
  }
}

void PredictionBins::Add(const PredictionBins& other) {
  for (size_t bin = 0; bin < kBins; ++bin) bins_[bin].Add(other.bins_[bin]);
}

Sums PredictionBins::Pooled(const Guard& guard) const {
  std::vector<double> sizes;
  sizes.reserve(kBins);
  for (const Sums& bin : bins_) sizes.push_back(bin.Values()[kEntries]);
  std::vector<Sums> pooled(kBins, EmptyBin());
  size_t first = 0;
  for (const size_t end : guard.EndsOfRuns(sizes, predictions_of_row_)) {
    Sums run = EmptyBin();
    for (; first < end; ++first) run.Add(bins_[first]);
    const std::vector<double> values = run.Values();
    // A bin that is alone in its run stays where it is.
    const bool is_alone = values[kEntries] == sizes[end - 1];
    pooled[is_alone ? end - 1 : BinOf(values[kExpected] / values[kMass])].Add(run);
  }
  Sums sums;
  for (const Sums& bin : pooled) sums.Append(bin);
  return sums;
}

void PredictionBins::Describe(std::span<const double> total, v1::Scores& scores) {
  constexpr double kMostBins = 30;
  constexpr double kFewestEntries = 3;
  std::vector<double> sizes;
  double entries = 0;
  for (size_t bin = 0; bin < kBins; ++bin)
    entries += sizes.emplace_back(total[bin * kBinSums + kEntries]);
  size_t first = 0;
  for (const size_t end : EndsOfRuns(sizes, std::max(kFewestEntries, entries / kMostBins))) {
    std::array<double, kBinSums> run{};
    for (; first < end; ++first)
      std::ranges::transform(run, total.subspan(first * kBinSums, kBinSums), run.begin(),
                             std::plus());
    const double residual = run[kResidual] / run[kMass];
    v1::Bin& bin = *scores.add_bins();
    bin.set_rows(run[kMass]);
    bin.set_predicted(run[kExpected] / run[kMass]);
    bin.set_observed(bin.predicted() + residual);
    bin.set_scatter(
        std::sqrt(std::fmax(run[kResidualSquared] / run[kMass] - residual * residual, 0)));
  }
}

}  // namespace netfed
