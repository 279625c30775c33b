#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_

#include <deque>

#include "common/method/core/learner.h"
#include "common/method/multilevel/site/site_context.h"
#include "common/method/multilevel/site/site_fit.h"
#include "common/method/scores/score_layout.h"

namespace netfed::multilevel {

// The loss on the unseen rows under each of the job's CeilingFactorsOf.
Sums LossesUnderCeilings(const SiteContext& site, const std::deque<SiteFit>& fits);

// A site's part in the total that gives the ScoreLayout. Those losses follow if it has a ceiling.
Sums SumsForScoreLayout(const SiteContext& site, const std::deque<SiteFit>& fits);

// Adds the site's score sheet to its result, if the job has scores. The fits are those of
// PlanAllFits, and the result has any ceiling's factor.
void ScoreUnseenRows(const SiteContext& site, const std::deque<SiteFit>& fits,
                     const ScoreLayout& score_layout, SiteResult& result);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
