#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_

#include <deque>

#include "common/method/learner.h"
#include "common/method/multilevel/site.h"
#include "common/method/multilevel/site_fit.h"
#include "common/method/scores/rubric.h"

namespace netfed::multilevel {

// A site's part in the total that gives the Rubric.
Sums SumsForRubric(const Site& site, const std::deque<SiteFit>& fits);

// Adds the site's score sheet to its outcome, if the job has scores. The fits are those of
// PlanAllFits.
void ScoreUnseenRows(const Site& site, const std::deque<SiteFit>& fits, const Rubric& rubric,
                     Outcome& outcome);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
