#ifndef NETFED_COMMON_METHOD_PREDICTION_CEILING_H_
#define NETFED_COMMON_METHOD_PREDICTION_CEILING_H_

#include <span>

#include "common/disclosure/guard/guard.h"
#include "common/method/core/plan.h"
#include "common/platform/base/levels.h"

namespace netfed {

// A score that is linear in an unusual row can stand for a count far beyond any that was seen. So
// each node has a top, and no prediction passes the highest of all. A job's scores may also choose
// a factor, and then none passes that times the top of its own node.

// A classical fit predicts as R's does.
bool HasCeiling(const Plan& plan, int64_t level = kProtocolLevel);

// Those that a job with a ceiling chooses among. The first, which is all that other jobs have, is
// infinite.
std::span<const double> CeilingFactorsOf(const Plan& plan);

// Its place among those, by the loss that each has given on unseen rows.
size_t ChooseCeilingFactor(std::span<const double> losses);

// Three times the mean of a node's largest counts for a unit of exposure, rounded up. It rests on
// three rows, or on as many as the guard asks for, and none of them counts for more than three
// times the least. It is infinite if there is no row.
double TopOf(std::span<const Response> rows, const Guard& guard);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PREDICTION_CEILING_H_
