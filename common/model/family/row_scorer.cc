
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/model/family/family.h"

namespace netfed {
namespace {

// For classes, kError is the log loss, and counts by bin and class follow. Where rows have weights,
// all but kRows go by those, and their sum comes last.
enum Sum : size_t { kRows, kLoss, kError, kLabels, kLabelsSquared, kRight, kFirstBin };

constexpr double kLeastChance = 1e-6;

class RowScorer final : public Scorer {
 public:
  RowScorer(const RowFamily& family, const v1::JobSpec& spec)
      : family_(family),
        has_classes_(family.has_classes()),
        has_weights_(HasRowWeights(spec)),
        has_trials_(!spec.trials().empty()),
        bins_odds_(spec.has_multilevel() || has_weights_) {}

  Sums NewTally() const override {
    const size_t counts = has_classes_ ? 2 * bins() : 0;
    if (!has_weights_) return Sums(kFirstBin, counts);
    Sums tally(kFirstBin);
    tally.Append(Sums::Fixed(std::vector<double>(counts)));
    tally.Append(Sums(1));
    return tally;
  }

  void Add(RowMatrix& scores, std::span<const Response> rows, Eigen::Index unseen, Sums& tally,
           RowScores& each) override {
    each.rows += unseen;
    for (Eigen::Index r = 0; r < unseen; ++r) {
      const Response& row = rows[r];
      const std::span<double> z(scores.row(r).data(), scores.cols());
      z[0] += row.offset;
      tally.Add(kRows, 1);
      if (has_weights_) tally.Add(tally.size() - 1, row.weight);
      const double loss = row.weight * std::fmin(family_.Value(z, row.label), kWorstLoss);
      tally.Add(kLoss, loss);
      each.losses.push_back({loss, row.weight});
      tally.Add(kLabels, row.weight * row.label);
      tally.Add(kLabelsSquared, row.weight * row.label * row.label);
      family_.Predict(z);
      for (size_t k = 0; k < z.size(); ++k) {
        const double is_class = static_cast<double>(k) == row.label ? 1 : 0;
        each.predictions.push_back({z[k], z.size() == 1 ? row.label : is_class, row.weight});
      }
      if (has_trials_) {
        AddClass(z, 0, row.weight * (1 - row.label), tally);
        AddClass(z, 1, row.weight * row.label, tally);
      } else if (has_classes_) {
        AddClass(z, static_cast<size_t>(row.label), row.weight, tally);
      } else {
        const double error = z[0] - row.label;
        tally.Add(kError, row.weight * std::fmin(error * error, kWorstLoss));
      }
    }
  }

  v1::Score ScoreOf(std::span<const double> tally) const override {
    const double rows = has_weights_ ? tally.back() : tally[kRows];
    v1::Score score;
    score.set_loss(tally[kLoss] / rows);
    if (!has_classes_) {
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
    for (size_t bin = kFirstBin; bin + 1 < tally.size(); bin += 2) {
      pairs += tally[bin + 1] * (negatives + tally[bin] / 2);
      negatives += tally[bin];
      positives += tally[bin + 1];
    }
    if (negatives > 0 && positives > 0) score.set_auc(pairs / (negatives * positives));
    return score;
  }

 private:
  size_t bins() const { return bins_odds_ ? 600 : 200; }

  size_t BinOf(double chance) const {
    constexpr double kLargestLogOdds = 15;
    const auto count = static_cast<double>(bins());
    const double share =
        bins_odds_ ? 0.5 + std::log(chance / (1 - chance)) / (2 * kLargestLogOdds) : chance;
    return static_cast<size_t>(std::fmax(std::fmin(share * count, count - 1), 0));
  }

  void AddClass(std::span<const double> predicted, size_t label, double weight, Sums& tally) const {
    const std::array of_two = {1 - predicted[0], predicted[0]};
    const std::span<const double> chances =
        predicted.size() == 1 ? std::span<const double>(of_two) : predicted;
    tally.Add(kError, -weight * std::log(std::fmax(chances[label], kLeastChance)));
    tally.Add(kRight, &*std::ranges::max_element(chances) == &chances[label] ? weight : 0);
    // Of more than two classes, each is a question of its own, and their answers are pooled.
    for (size_t k = chances.size() == 2 ? 1 : 0; k < chances.size(); ++k) {
      tally.Add(kFirstBin + 2 * BinOf(chances[k]) + (k == label ? 1 : 0), weight);
    }
  }

  const RowFamily& family_;
  bool has_classes_;
  bool has_weights_;
  bool has_trials_;
  // Bins of the log odds tell small chances apart. A job that a site of the first release may take
  // part in has that release's bins of the chance.
  bool bins_odds_;
};

}  // namespace

std::unique_ptr<Scorer> RowFamily::MakeScorer(const v1::JobSpec& spec) const {
  return std::make_unique<RowScorer>(*this, spec);
}

}  // namespace netfed
