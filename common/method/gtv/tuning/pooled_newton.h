#ifndef NETFED_COMMON_METHOD_GTV_TUNING_POOLED_NEWTON_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_POOLED_NEWTON_H_

#include <span>

#include "common/numeric/dense.h"

namespace netfed::gtv {

// Newton's method on the totals of a Pool, for one part of the rows. It begins at 0.
class PooledNewton {
 public:
  // The lasso acts on the first `features` weights.
  PooledNewton(size_t dimension, size_t features);

  // The model at which the sites are to take their next sums, or the result.
  const Vector& point() const { return point_; }
  bool has_converged() const { return has_converged_; }

  // Takes the total of the sums at point().
  void Take(std::span<const double> sums);

  // These two are of the best model so far.
  double loss() const { return loss_; }
  double slopes_squared() const { return slopes_squared_; }

 private:
  Vector NextPoint(std::span<const double> sums) const;

  Eigen::Index features_;
  Vector point_;
  Vector best_;
  double first_loss_ = kInfinity;
  double loss_ = kInfinity;
  double slopes_squared_ = 0;
  bool has_converged_ = false;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_POOLED_NEWTON_H_
