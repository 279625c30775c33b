#ifndef NETFED_COMMON_METHOD_GTV_TUNING_TUNING_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_TUNING_H_

#include "common/graph/graph_outline.h"
#include "common/method/gtv/kernels/check_sums.h"
#include "common/method/gtv/solver/solver.h"
#include "common/method/scores/score_layout.h"

// Choosing lambda, and scoring the choice. Each fold has a fit, and one more learns from all rows
// that are not held out. They go through the phases below side by side. The sites wait for the
// verdict on every check before the last phase.

namespace netfed::gtv {

// The first three find one model for all. The sums of every check begin with the number of rows
// that are learnt from.
enum class Phase {
  // One round. The sums are of SurveySum, and then the ScoreLayout's.
  kSurvey,
  // Newton's method on totals, where the survey allows that. The sums are those of each component
  // that is pooled, for each part in turn.
  kPooling,
  // An infinite lambda, on the other components. The sums are of Sum, added up over the fits. Then
  // come the objective of the first fit, the folds' Paired sums against the marked models, and the
  // tallies of the folds and of the holdout.
  kFusing,
  // A stage for each lambda of a LambdaSearch, with the same sums. Jobs with a lambda skip it.
  kTrials,
  // The chosen lambda, on all rows and to the job's tolerance. The sums are that solver's.
  kLast
};

// kObjections is followed by a count for each further one of the large components.
enum SurveySum : size_t { kEdgeWeights, kJoinedNodes, kObjections };

// Every verdict tells all that holds, as a site may have been away.
struct SearchPlan {
  static absl::StatusOr<SearchPlan> OfAdvice(std::span<const double> advice);
  std::vector<double> AsAdvice() const;
  void SaveOrLoad(Archive& archive);
  // Leaves one model for all to rounds. A change of graph needs that, as it renumbers components.
  void PoolNothing();

  Phase phase = Phase::kSurvey;
  int64_t stage = 0;  // Counts the changes of lambda.
  double lambda = 0;
  bool marks = false;  // The models that the stage before ended with are the best so far.
  // The stage begins from the marked models, and not from where the one before ended.
  bool goes_back = false;
  double largest_gain = 0;  // Bounds the difference of a row's two losses, if it is above 0.
  bool by_holdout = false;
  ScoreLayout score_layout;
  // Before the trials: for each large component 1 if it is pooled, and then the models of those
  // that are. In the last phase: the solver's advice.
  std::vector<double> details;
};

std::unique_ptr<Learner> MakeTuner(const Task& task);
std::unique_ptr<Coordinator> MakeTuningCoordinator(const Plan& plan);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_TUNING_H_
