#ifndef NETFED_COMMON_METHOD_GTV_FIRST_RELEASE_TUNING_H_
#define NETFED_COMMON_METHOD_GTV_FIRST_RELEASE_TUNING_H_

#include "common/method/gtv/kernels/check_sums.h"
#include "common/method/gtv/solver/solver.h"

// Choosing lambda as the first release does, for a job in which a daemon of that release takes
// part. See ../tuning/tuning.h for all other jobs. Each fold has a solver, and one more learns from
// all rows that are not held out. They go through these stages, each warm from the one before:
//
//   1. An infinite lambda, which is one model for all. Its duals show where fusing begins to give.
//   2. From there, ever smaller lambdas, until the folds' loss has clearly turned.
//   3. A tiny lambda, which stands for each node alone.
//   4. The lambda with the lowest loss again, from its marked models, to the job's tolerance.
//
// A job that gives lambda and a holdout has no folds, and no second stage.

namespace netfed::gtv::first_release {

// The sums of a check are those of Sum, added up over the solvers, and then these, and then the
// tallies of the folds and of the holdout.
enum TuningSum : size_t { kSites = kSumCount, kStages, kRowsLearnt, kFirstTally };

std::unique_ptr<Learner> MakeTuner(const Task& task);
std::unique_ptr<Coordinator> MakeTuningCoordinator(const Plan& plan);

}  // namespace netfed::gtv::first_release

#endif  // NETFED_COMMON_METHOD_GTV_FIRST_RELEASE_TUNING_H_
