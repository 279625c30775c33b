#ifndef NETFED_COMMON_METHOD_PREDICTION_LIMITS_H_
#define NETFED_COMMON_METHOD_PREDICTION_LIMITS_H_

#include "common/method/core/learner.h"

namespace netfed {

// The names of the columns of limits.csv. The first three come before a feature's name.
inline constexpr char kLimitFrom[] = "from:";
inline constexpr char kLimitMiddle[] = "middle:";
inline constexpr char kLimitTo[] = "to:";
inline constexpr char kLimitTop[] = "top";
inline constexpr char kLimitCeiling[] = "ceiling";
inline constexpr char kLimitVariance[] = "variance";
inline constexpr char kLimitGrowth[] = "growth";

// Tells, beside the finished `models` of the task's nodes, how far each can be trusted. The figures
// are rounded, and none rests on fewer rows than the guard allows.
void AddLimits(const Task& task, std::span<const double> score_variances,
               std::optional<double> ceiling_factor, v1::Models& models);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PREDICTION_LIMITS_H_
