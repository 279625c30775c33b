#ifndef NETFED_COMMON_METHOD_GTV_TUNING_POOLING_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_POOLING_H_

#include <span>
#include <vector>

#include "common/method/core/method.h"
#include "common/method/core/plan.h"
#include "common/method/gtv/tuning/pooled_newton.h"

namespace netfed::gtv {

// An exact sum travels as some hundred bytes.
inline constexpr size_t kMostPooledSums = 20'000;

// The registry's side of Phase::kPooling: a PooledNewton for each part of each pooled component.
class Pooling {
 public:
  // What the components that are pooled add to the sums of the others.
  struct Share {
    void SaveOrLoad(Archive& archive);

    double own_objective = 0;
    double objectives = 0;  // Of all parts.
    double slopes_squared = 0;
  };

  // `objections` has a count for each large component.
  Pooling(const Plan& plan, std::span<const double> objections);

  size_t sums() const;
  // Takes that many.
  void Take(std::span<const double> totals);

  // A component on which the method has not converged by then is no longer pooled.
  bool is_done() const;

  // See SearchPlan::details.
  std::vector<double> Details() const;
  Share TakeShare() const;

 private:
  size_t dimension_;
  std::vector<std::vector<PooledNewton>> components_;  // Empty where one is not pooled.
  int rounds_ = 0;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_POOLING_H_
