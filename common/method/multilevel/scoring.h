#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_

#include <deque>
#include <span>

#include "common/method/multilevel/site_fit.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

// A site's tallies of the rows that each fit has left out. The fits are those of PlanFits.
Sums TallyUnseenRows(const Site& site, const std::deque<SiteFit>& fits);

// How many sums that is.
size_t TalliesSize(const v1::JobSpec& spec);

// Puts the scores that their total gives in the status, if any row was scored.
void AddScores(const v1::JobSpec& spec, std::span<const double> tallies, v1::JobStatus& status);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SCORING_H_
