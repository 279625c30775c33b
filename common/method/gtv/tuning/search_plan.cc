#include <algorithm>
#include <cmath>
#include <iterator>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/tuning/lambda_search.h"
#include "common/method/gtv/tuning/tuning.h"

namespace netfed::gtv {
namespace {

enum PlanEntry : size_t {
  kPlanPhase,
  kPlanStage,
  kPlanLambda,
  kPlanMarks,
  kPlanGoesBack,
  kPlanLargestGain,
  kPlanByHoldout,
  kPlanRubric,
  kPlanDetails = kPlanRubric + ScoreLayout::kAdvice
};

}  // namespace

absl::StatusOr<SearchPlan> SearchPlan::OfAdvice(std::span<const double> advice) {
  const bool fits = advice.size() >= kPlanDetails && AllFinite(advice) &&
                    advice[kPlanPhase] >= static_cast<double>(Phase::kPooling) &&
                    advice[kPlanPhase] <= static_cast<double>(Phase::kLast) &&
                    std::abs(advice[kPlanStage]) <= LambdaSearch::kMostTrials + 1;
  if (!fits) return ValidateAdvice({}, kPlanDetails);
  return SearchPlan{.phase = static_cast<Phase>(std::lround(advice[kPlanPhase])),
                    .stage = std::llround(advice[kPlanStage]),
                    .lambda = advice[kPlanLambda],
                    .marks = advice[kPlanMarks] != 0,
                    .goes_back = advice[kPlanGoesBack] != 0,
                    .largest_gain = advice[kPlanLargestGain],
                    .by_holdout = advice[kPlanByHoldout] != 0,
                    .score_layout = ScoreLayout::OfAdvice(advice.subspan(kPlanRubric)),
                    .details = {advice.begin() + kPlanDetails, advice.end()}};
}

std::vector<double> SearchPlan::AsAdvice() const {
  std::vector<double> advice = {static_cast<double>(phase),
                                static_cast<double>(stage),
                                lambda,
                                OneIf(marks),
                                OneIf(goes_back),
                                largest_gain,
                                OneIf(by_holdout)};
  std::ranges::copy(score_layout.AsAdvice(), std::back_inserter(advice));
  std::ranges::copy(details, std::back_inserter(advice));
  return advice;
}

void SearchPlan::SaveOrLoad(Archive& archive) {
  auto number = static_cast<int>(phase);
  archive.SaveOrLoad("phase", number);
  phase = static_cast<Phase>(number);
  archive.SaveOrLoad("stage", stage);
  archive.SaveOrLoad("lambda", lambda);
  archive.SaveOrLoad("marks", marks);
  archive.SaveOrLoad("goes_back", goes_back);
  archive.SaveOrLoad("largest_gain", largest_gain);
  archive.SaveOrLoad("by_holdout", by_holdout);
  score_layout.SaveOrLoad(archive);
  archive.SaveOrLoadList("details", details);
  if (archive.graph_changed() && phase < Phase::kTrials) PoolNothing();
}

void SearchPlan::PoolNothing() {
  phase = Phase::kFusing;
  details.assign(kMostLargeComponents, 0);
}

}  // namespace netfed::gtv
