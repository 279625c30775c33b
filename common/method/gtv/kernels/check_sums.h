#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_CHECK_SUMS_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_CHECK_SUMS_H_

#include <cstddef>

namespace netfed::gtv {

// The sums of a check. g is the subgradient of L that the proximal step yields.
enum Sum : size_t {
  kObjective,
  kObjectiveSize,     // The sum of its terms' sizes: a local loss may be negative.
  kImbalanceSquared,  // |g + D'u|^2
  kPullSquared,       // |D'u|^2
  kSlopeSizeSquared,  // Of the terms that g is made of.
  kEdgeGap,           // sum_e of Penalty::Gap
  kEdgeGapRounding,   // How much of that rounding alone could cause.
  kForce,             // Under an infinite lambda: sum_e A_e |u_e|
  kForceSquared,      // and sum_e |u_e|^2.
  kSumCount
};

// The advice after a check. All but the first are for first_release/tuning.h.
enum Advice : size_t {
  kFreezeSteps,   // Keep the step sizes as they are.
  kStage,         // The fit to be at work on.
  kStageLambda,   // Its lambda.
  kIsLastStage,   // Its models are the result.
  kMarkModels,    // The stage before it is the best so far, and the last may begin from its models.
  kBeginsAfresh,  // From the model's start, and not from where the stage before ended.
  kAdviceCount
};

// What lies below this share of the terms it was computed from is taken for rounding.
inline constexpr double kRounding = 1e-13;

// The objective's error goes with the square of the primal residual, so that may be this much
// larger than the tolerance.
inline constexpr double kPrimalAllowance = 100;

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_CHECK_SUMS_H_
