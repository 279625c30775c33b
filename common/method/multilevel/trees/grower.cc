#include "common/method/multilevel/trees/grower.h"

#include <algorithm>

#include "common/method/core/matrix_archive.h"

namespace netfed::multilevel {

void Grower::Advance(Packer& totals, const Cuts& cuts, double least_rows) {
  // In rows of the mean curvature.
  constexpr double kRowsOfRidge = 10;
  std::vector<Index> open;
  for (const Index at : tree_.Asked()) {
    totals.Carry(histograms_[at], kBinSums, cuts.bins());
    open.push_back(at);
    if (at == 1) {
      const BinSums all = histograms_[at].rowwise().sum();
      ridge_ = kRowsOfRidge * all[kCurvatureSum] / std::max(all[kRowSum], 1.0) + 1e-100;
      continue;
    }
    histograms_[at ^ 1] = std::exchange(histograms_[at / 2], {}) - histograms_[at];
    open.push_back(at ^ 1);
  }
  for (const Index at : open) Split(at, cuts, least_rows);
}

void Grower::Split(Index at, const Cuts& cuts, double least_rows) {
  const Histogram& histogram = histograms_[at];
  const BinSums all = histogram.leftCols(cuts.FirstBinOf(1)).rowwise().sum();
  Tree::Branch best{.role = Tree::Role::kSplit};
  BinSums below_best = all;
  for (Index feature = 0; feature < cuts.features(); ++feature) {
    BinSums below = BinSums::Zero();
    for (Index cut = 0; cut < std::ssize(cuts.At(feature)); ++cut) {
      below += histogram.col(cuts.FirstBinOf(feature) + cut);
      if (std::min(below[kRowSum], all[kRowSum] - below[kRowSum]) < least_rows) continue;
      const double gain = GainOf(below) + GainOf(all - below) - GainOf(all);
      if (!(gain > best.value * (1 + 1e-12))) continue;
      best = {Tree::Role::kSplit, feature, cut, gain};
      below_best = below;
    }
  }
  tree_.branches[at] = best.value > 0 ? best : LeafOf(all);
  const bool first_is_smaller = 2 * below_best[kRowSum] <= all[kRowSum];
  const double most_rows = std::max(below_best[kRowSum], all[kRowSum] - below_best[kRowSum]);
  if (best.value > 0 && 4 * at < Tree::kBranches && most_rows >= 2 * least_rows) {
    tree_.branches[2 * at].role = first_is_smaller ? Tree::Role::kAsked : Tree::Role::kImplied;
    tree_.branches[2 * at + 1].role = first_is_smaller ? Tree::Role::kImplied : Tree::Role::kAsked;
    return;
  }
  histograms_[at] = {};
  if (!(best.value > 0)) return;
  tree_.branches[2 * at] = LeafOf(below_best);
  tree_.branches[2 * at + 1] = LeafOf(all - below_best);
}

double Grower::GainOf(const BinSums& sums) const {
  return sums[kSlopeSum] * sums[kSlopeSum] / (std::max(sums[kCurvatureSum], 0.0) + ridge_);
}

Tree::Branch Grower::LeafOf(const BinSums& sums) const {
  constexpr double kRate = 0.2;
  constexpr double kLongestStep = 2;
  const double step = -sums[kSlopeSum] / (std::max(sums[kCurvatureSum], 0.0) + ridge_);
  return {.role = Tree::Role::kLeaf,
          .value = kRate * std::clamp(step, -kLongestStep, kLongestStep)};
}

void Grower::SaveOrLoad(Archive& archive, const Cuts& cuts) {
  SaveOrLoadMessage(archive, "tree", tree_, cuts);
  archive.SaveOrLoad("ridge", ridge_);
  for (size_t at = 1; at < histograms_.size(); ++at)
    SaveOrLoadMatrix(archive, fmt::format("histogram {}", at), histograms_[at]);
}

}  // namespace netfed::multilevel
