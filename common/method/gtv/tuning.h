#ifndef NETFED_COMMON_METHOD_GTV_TUNING_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_H_

#include "common/method/gtv/gtv.h"

// Choosing lambda, and scoring the choice. Each fold has a solver, and one more learns from all
// rows that are not held out. They run side by side through these stages, each warm from the one
// before:
//
//   1. An infinite lambda, which is one model for all. Its duals show where fusing begins to give.
//   2. From there, ever smaller lambdas, until the folds' loss has clearly turned.
//   3. A tiny lambda, which is each node alone.
//   4. The best lambda again, on all rows and from the models that it had, to the job's tolerance.
//
// A job that gives lambda and a holdout has no folds, and no second stage.

namespace netfed::gtv {

// The sums of a check are those of Sum, added up over the solvers, and then these, and then the
// tallies of the folds and of the holdout.
enum TuningSum : size_t { kSites = kSumCount, kStages, kRowsLearnt, kFirstTally };

std::unique_ptr<Learner> MakeTuner(const Task& task);
std::unique_ptr<Coordinator> MakeTuningCoordinator(const v1::JobSpec& spec,
                                                   const DataSummary& totals);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_H_
