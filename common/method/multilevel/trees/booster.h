#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TREES_BOOSTER_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TREES_BOOSTER_H_

#include "common/method/core/method.h"
#include "common/method/multilevel/registry/fit_coordinator.h"
#include "common/method/multilevel/trees/grower.h"

namespace netfed::multilevel {

// The registry's half of a job's trees. SiteTrees is the other. Once the fits are done, all forests
// grow side by side, in batches that get longer. After each batch the fits take one more step, so
// that the nodes' weights and the trees settle together, and the unseen rows are tried.
class Booster {
 public:
  // `fits` are those that get trees. They and the plan must outlive it.
  Booster(const Plan& plan, const Guard& guard, std::vector<FitCoordinator*> fits);

  // It comes after the fits have read their parts of the total. False if a number has overflowed.
  bool Advance(Packer& totals, bool is_out_of_rounds);

  void WriteOrder(Packer& advice) { order_.Carry(advice, features_, growers_.size(), cuts_); }

  bool is_done() const { return phase_ == Phase::kDone; }
  bool was_cut_short() const { return was_cut_short_; }
  int64_t kept() const { return best_count_; }

  void SaveOrLoad(Archive& archive);

 private:
  enum class Phase { kCounting, kSettling, kTrying, kGrowing, kDone };

  void Grown(Packer& totals);
  void Settled();
  void Tried(double loss, bool is_out_of_rounds);
  void OrderGrowth();

  const Plan& plan_;
  Index features_;
  double min_rows_;
  std::vector<FitCoordinator*> fits_;
  Phase phase_ = Phase::kCounting;
  TreeOrder order_{.task = TreeOrder::Task::kCount};
  Cuts cuts_;
  std::vector<Grower> growers_;
  int64_t count_ = 0;  // Of the finished trees in each forest.
  int64_t end_of_batch_ = 0;
  int64_t best_count_ = 0;
  double best_loss_ = 0;
  double first_loss_ = 0;
  bool was_cut_short_ = false;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TREES_BOOSTER_H_
