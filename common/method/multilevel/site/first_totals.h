#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_FIRST_TOTALS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_FIRST_TOTALS_H_

#include <vector>

#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel {

// A site's shares of a job's first two totals. See Counts and Moments.
Counts CountRows(const Task& task);
Moments TakeMoments(const Task& task, const Shape& shape, double label_mean);

// As they travel.
Sums ExactSums(std::span<const double> terms);

// Hands the site's guard what the job's matrices would rest on. `total` may be the site's own
// counts, where it has no others.
absl::Status AdmitTotals(const Task& task, const std::vector<Coefficient>& coefficients,
                         const Counts& own, const Counts& total);

// Whether one of the node's rows lies so far out in a feature that it would rule a line through all
// sites' rows. It then rules the shared part of any fit, whose leverage is at least that.
bool RulesSharedPart(const Task& task, const Setup& setup, uint32_t node);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_FIRST_TOTALS_H_
