#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TREES_GROWER_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TREES_GROWER_H_

#include "common/method/core/archive.h"
#include "common/method/multilevel/trees/tree.h"

namespace netfed::multilevel {

// Grows one tree at the registry, by a level with each total. The splits and the leaves' values are
// Newton's, as in Chen and Guestrin, "XGBoost: a scalable tree boosting system".
class Grower {
 public:
  Grower() { tree_.branches[1].role = Tree::Role::kAsked; }

  // Reads the histograms that its tree asks for. No leaf gets fewer than `least_rows`.
  void Advance(Packer& totals, const Cuts& cuts, double least_rows);

  const Tree& tree() const { return tree_; }
  bool is_done() const { return tree_.Asked().empty(); }

  void SaveOrLoad(Archive& archive, const Cuts& cuts);

 private:
  using BinSums = Eigen::Matrix<double, kBinSums, 1>;

  void Split(Index at, const Cuts& cuts, double least_rows);
  double GainOf(const BinSums& sums) const;
  Tree::Branch LeafOf(const BinSums& sums) const;

  Tree tree_;
  std::vector<Histogram> histograms_ = std::vector<Histogram>(Tree::kBranches / 2);
  double ridge_ = 0;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TREES_GROWER_H_
