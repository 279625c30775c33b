#ifndef NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_

#include <vector>

#include "common/method/core/folds.h"
#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel {

// A job's rounds, in their order. Its advice begins with the next of these, and goes on with the
// Counts, the Moments, or an Order for each fit. The advice for kScoreLayout ends with the Summary,
// and that for kEnd is the ScoreLayout, by which the closing sums are taken. With trees, a
// TreeOrder follows the Orders. With a ceiling, the place of its factor follows the ScoreLayout.
enum class Stage { kCounts, kMoments, kFirstStep, kSteps, kScoreLayout, kEnd };

// One of the fits that a job runs side by side.
struct FitPlan {
  Shape ShapeIn(const Setup& setup) const {
    Shape shape = is_pooled ? setup.shape.Pooled() : setup.shape;
    if (is_for_trends) shape.straight = setup.trends;
    if (left_out != kHeldOut) shape.columns = shape.columns_of_fold;
    shape.has_trees = has_trees;
    return shape;
  }

  int8_t left_out = kHeldOut;  // The rows that it lacks, and is scored on.
  bool is_pooled = false;      // It is one model for all.
  bool is_for_trends = false;
  bool has_trees = false;  // A pooled fit is handed those of the fit that lacks the same rows.
};

// The main fit, which gives the results, and then those that are only for the scores. If there are
// scores, the last half of the fits are pooled, in the order of those that they are compared with.
inline std::vector<FitPlan> PlanFits(const Plan& plan) {
  std::vector<FitPlan> plans(1);
  for (const bool is_pooled : {false, true}) {
    for (int fold = 0; fold < FoldsOf(plan.spec); ++fold)
      plans.push_back({static_cast<int8_t>(fold), is_pooled});
  }
  if (HoldoutOf(plan.spec) > 0) plans.push_back({.is_pooled = true});
  return plans;
}

// A job without a feature has nothing to split.
inline bool GrowsTrees(const Plan& plan) {
  return plan.spec.multilevel().trees() > 0 && plan.inputs() > 0;
}

// Those, then with trees a second fit of the main one's rows, and last any fit for Setup::trends.
// The main fit itself gets no trees, as its errors are of the model without them.
inline std::vector<FitPlan> PlanAllFits(const Plan& plan, const Setup& setup) {
  std::vector<FitPlan> plans = PlanFits(plan);
  if (GrowsTrees(plan)) plans.emplace_back();
  for (FitPlan& fit : std::span(plans).subspan(1)) fit.has_trees = GrowsTrees(plan);
  if (!setup.trends.empty()) plans.push_back({.is_for_trends = true});
  return plans;
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_STAGES_H_
