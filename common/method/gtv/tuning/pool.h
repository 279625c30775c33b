#ifndef NETFED_COMMON_METHOD_GTV_TUNING_POOL_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_POOL_H_

#include <span>
#include <vector>

#include "common/method/gtv/tuning/fold_rows.h"

// One model for all nodes of a large component, found from totals. Rounds would take long to carry
// it across the graph. This is the sites' half, and PooledNewton the registry's.

namespace netfed::gtv {

// The sums of one component and one part of the rows, at one model. The gradient follows them, and
// then the Hessian's lower triangle, row by row. Both leave out the lasso.
enum PoolSum : size_t {
  kPoolLoss,
  kPoolLasso,          // Its factor in that loss.
  kPoolSlopesSquared,  // Over the nodes, of each one's gradient.
  kPoolOverflows,      // Nodes whose loss is too large to be added.
  kPoolGradient
};

constexpr size_t PoolSums(size_t dimension) {
  return kPoolGradient + dimension + dimension * (dimension + 1) / 2;
}

// No site gives more totals than this for one job.
inline constexpr int kMostPoolRounds = 30;

// A site's nodes in one large component.
class Pool {
 public:
  // `task` and `rows` must outlive it.
  Pool(const Task& task, const FoldRows& rows, uint32_t component);

  std::span<const uint32_t> nodes() const { return nodes_; }

  // Whether the job's model or the site's guard forbids these totals.
  bool is_forbidden() const { return is_forbidden_; }

  Sums SumsAt(size_t part, std::span<const double> w) const;

 private:
  // It goes by the site's own rows, and by those of each fold, whose totals are the difference of
  // two parts'.
  bool GuardForbids() const;
  bool WouldShow(const Rows& rows) const;

  const Task& task_;
  const FoldRows& rows_;
  std::vector<uint32_t> nodes_;
  bool is_forbidden_ = true;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_POOL_H_
