#ifndef NETFED_COMMON_METHOD_PRIVACY_STAGES_H_
#define NETFED_COMMON_METHOD_PRIVACY_STAGES_H_

#include "common/disclosure/noise/frame.h"
#include "common/method/core/learner.h"

namespace netfed::privacy {

// Each stage is one total, or else a whole fit by the job's method. Advice begins with the stage
// that is to follow. Within a fit the method's own advice comes next, and at any other time the
// total.
enum class Stage {
  kCurvature,
  kFirstFit,
  kSecondFit,
  kScatter,  // Only for the squared loss.
  kLastFit,
  kPooling,  // This and the next are only for a holdout.
  kScores,
  kEnd
};

Stage StageAfter(Stage stage, const Plan& plan);

// For a fit, the number of its gradient from 0. Nothing for any other stage.
std::optional<int> StepOf(Stage stage);

// The job that the method runs on the rows that stand in for each node's loss. Their labels are
// standardised already, and have noise of variance 1.
Plan PlanOfFit(Stage stage, Plan plan, const Frame& frame);

}  // namespace netfed::privacy

#endif  // NETFED_COMMON_METHOD_PRIVACY_STAGES_H_
