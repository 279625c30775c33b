#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TREES_SITE_TREES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TREES_SITE_TREES_H_

#include <deque>

#include "common/method/multilevel/site/site_fit.h"
#include "common/method/multilevel/trees/tree.h"

namespace netfed::multilevel {

// A site's half of a job's trees. Booster is the other.
class SiteTrees {
 public:
  // The site must outlive it.
  explicit SiteTrees(const SiteContext& site);

  // Gives a fit the forest that lacks the same rows. One fit grows each forest. It must outlive
  // this.
  void Join(SiteFit& fit, int8_t left_out, bool grows);

  // False for an order that the registry cannot have given now.
  bool Obey(Packer& advice);

  TreeOrder::Task task() const { return order_.task; }
  // The site's share of the total, under kCount and kGrow.
  std::vector<double> TakeSums();

  // The rest is for when it has ended.
  int64_t kept() const { return marked_; }
  double loss_left() const { return loss_left_; }
  // Lists the trees that all rows have grown, in the data's units.
  void Describe(v1::Boosted& boosted) const;

  void SaveOrLoad(Archive& archive);

 private:
  struct Forest {
    const SiteFit* grower = nullptr;
    int8_t left_out = kHeldOut;
    std::vector<Tree> trees;
    // These have an entry for each row.
    std::vector<double> boosts;
    std::vector<std::array<double, 2>> slopes;  // Empty until the tree at hand needs them.
  };

  void SortIntoBins();
  void AddToBoosts(const Tree& tree, Forest& forest) const;
  void SumTreesAnew();
  void Differentiate(Forest& forest) const;
  std::vector<double> CountInCells() const;
  std::vector<double> HistogramsOf(const Tree& tree, const Forest& forest) const;
  const uint8_t* BinsOf(Index row) const { return &bins_[row * features_]; }

  const SiteContext& site_;
  Index features_;
  std::vector<SiteFit*> fits_;
  std::deque<Forest> forests_;
  Cuts cuts_;
  std::vector<uint8_t> bins_;
  TreeOrder order_;
  int64_t marked_ = 0;
  double loss_left_ = 1;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TREES_SITE_TREES_H_
