#ifndef NETFED_COMMON_METHOD_GTV_TUNING_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_H_

#include "common/method/gtv/gtv.h"
#include "common/method/scores/rubric.h"

// Choosing lambda, and scoring the choice. Each fold has a solver, and one more learns from all
// rows that are not held out. They run side by side through these stages, each warm from the one
// before:
//
//   1. An infinite lambda, which is one model for all. Its duals show where fusing begins to give.
//   2. From there, ever smaller lambdas, until the folds' loss has clearly turned. One is chosen
//      over a larger only if its loss is lower by more than the standard error of the difference.
//   3. The chosen lambda again, on all rows and from its marked models, to the job's tolerance.
//
// A job that gives lambda and a holdout has no folds, and no second stage. The scores come from the
// closing sums.
//
// Below kLevelOfIntervals the lowest loss is chosen, the scores come from the checks, and a tiny
// lambda before the last stage stands for each node alone.

namespace netfed::gtv {

// The sums of a check are those of Sum, added up over the solvers, and then these, and then the
// tallies of the folds and of the holdout. From kLevelOfIntervals on, the folds' Paired sums
// against the marked models and the Rubric's sums follow.
enum TuningSum : size_t { kSites = kSumCount, kStages, kRowsLearnt, kFirstTally };

// What follows the Advice from kLevelOfIntervals on.
enum ScoringAdvice : size_t {
  kByHoldout = kAdviceCount,
  kRubric,
  kScoringAdviceCount = kRubric + Rubric::kAdvice
};

std::unique_ptr<Learner> MakeTuner(const Task& task);
std::unique_ptr<Coordinator> MakeTuningCoordinator(const v1::JobSpec& spec,
                                                   const DataSummary& totals);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_H_
