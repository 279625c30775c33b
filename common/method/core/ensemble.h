#ifndef NETFED_COMMON_METHOD_CORE_ENSEMBLE_H_
#define NETFED_COMMON_METHOD_CORE_ENSEMBLE_H_

#include <functional>
#include <memory>
#include <vector>

#include "common/method/core/coordinator.h"
#include "common/method/core/learner.h"

namespace netfed {

// Runs several fits of one job side by side, in the same rounds and totals. Each has its own plan,
// must wait for the advice of every round, and must say when it `closes`. A fit that is ready to
// close rests until all are. The first fit is the main one, and gives the job's checks and its end.

struct EnsembleFit {
  Plan plan;
  // Some of the task's rows, if it is not to have them all. The guard must know of those from the
  // method's Figures, as it is not asked again.
  std::optional<Rows> rows;
};

// `merge` makes the job's result of the fits' results.
std::unique_ptr<Learner> MakeEnsembleLearner(
    const Task& task, std::vector<EnsembleFit> plans,
    const std::function<std::unique_ptr<Learner>(const Task&)>& make,
    std::function<SiteResult(std::vector<SiteResult>)> merge);

// The closing sums are those of the fit at `scored`.
std::unique_ptr<Coordinator> MakeEnsembleCoordinator(std::vector<std::unique_ptr<Coordinator>> fits,
                                                     size_t scored);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_ENSEMBLE_H_
