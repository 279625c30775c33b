#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TREES_TREE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TREES_TREE_H_

#include <vector>

#include "common/method/multilevel/trees/cuts.h"

namespace netfed::multilevel {

// A tree, which may still be growing. Branch 1 is its root, and b splits into 2b and 2b + 1.
struct Tree {
  static constexpr Index kDepth = 5;
  static constexpr Index kBranches = Index{2} << kDepth;

  // Of two branches that may split further, the sites are asked for the histogram of the smaller.
  // That of the other is implied.
  enum class Role { kUnused, kLeaf, kSplit, kAsked, kImplied };
  struct Branch {
    Role role = Role::kUnused;
    Index feature = 0;
    Index cut = 0;     // The feature's bins up to this one go to the first side.
    double value = 0;  // What a leaf adds to the score, or what a split has gained.
  };

  void Carry(Packer& packer, const Cuts& cuts);

  // Where a row with these bins ends.
  Index BranchOf(const uint8_t* bins) const {
    Index at = 1;
    while (branches[at].role == Role::kSplit)
      at = 2 * at + (bins[branches[at].feature] > branches[at].cut ? 1 : 0);
    return at;
  }
  std::vector<Index> Asked() const;

  std::vector<Branch> branches = std::vector<Branch>(kBranches);
};

// For each bin of each feature, sums over a branch's rows.
enum BinSum : Index { kSlopeSum, kCurvatureSum, kRowSum, kBinSums };
using Histogram = Eigen::Matrix<double, kBinSums, Eigen::Dynamic>;

// In one round.
inline double MostSumsOfTree(double features) {
  const Index of_each = std::max(Cuts::kCells, kBinSums * Cuts::kMostBins * Tree::kBranches / 8);
  return features * static_cast<double>(of_each);
}

// What the sites are to do for the trees in the next round. Each fit that grows trees has a forest
// of its own: first the one with all rows, and then each fold's.
struct TreeOrder {
  // The total of kCount is the Cuts' counts, that of kGrow the histograms that are asked for, and
  // that of kTry the losses on the unseen rows.
  enum class Task { kNone, kCount, kGrow, kTry };

  // It carries the cuts once, and needs them from then on.
  void Carry(Packer& packer, Index features, size_t forests, Cuts& cuts);

  Task task = Task::kNone;
  bool has_cuts = false;
  bool marks = false;    // The trees so far, and the weights that go with them, are the best.
  bool ends = false;     // All go back to the best.
  double loss_left = 1;  // Then: its loss on the unseen rows, as a share of that without trees.
  std::vector<Tree> finished;  // None, or one more for each forest.
  std::vector<Tree> growing;   // For kGrow.
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TREES_TREE_H_
