#ifndef NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_

#include <vector>

#include "common/method/core/folds.h"
#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel {

// A job's rounds, in their order. Its advice begins with the next of these, and goes on with the
// Counts, the Moments, or an Order for each fit. The advice for kScoreLayout ends with the Summary,
// and that for kEnd is the ScoreLayout, by which the closing sums are taken.
enum class Stage { kCounts, kMoments, kFirstStep, kSteps, kScoreLayout, kEnd };

// One of the fits that a job runs side by side.
struct FitPlan {
  Shape ShapeIn(const Setup& setup) const {
    Shape shape = is_pooled ? setup.shape.Pooled() : setup.shape;
    if (is_for_trends) shape.straight = setup.trends;
    return shape;
  }

  int8_t left_out = kHeldOut;  // The rows that it lacks, and is scored on.
  bool is_pooled = false;      // It is one model for all.
  bool is_for_trends = false;
};

// The main fit, which gives the results, and then those that are only for the scores. If there are
// scores, the last half of the fits are pooled, in the order of those that they are compared with.
inline std::vector<FitPlan> PlanFits(const Plan& plan) {
  std::vector<FitPlan> plans(1);
  for (const bool is_pooled : {false, true}) {
    for (int fold = 0; fold < FoldsOf(plan.spec); ++fold)
      plans.push_back({static_cast<int8_t>(fold), is_pooled});
  }
  if (plan.spec.holdout() > 0) plans.push_back({.is_pooled = true});
  return plans;
}

// Those, and last any fit for Setup::trends.
inline std::vector<FitPlan> PlanAllFits(const Plan& plan, const Setup& setup) {
  std::vector<FitPlan> plans = PlanFits(plan);
  if (!setup.trends.empty()) plans.push_back({.is_for_trends = true});
  return plans;
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_
