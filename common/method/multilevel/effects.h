#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_

#include <vector>

#include "common/method/multilevel/messages.h"
#include "common/method/multilevel/setup.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

struct Findings {
  Summary main;
  Summary trends;  // If the Setup has any.
  // Counts scatter no more than Poisson's law says, so that no dispersion was estimated.
  bool has_unit_dispersion = false;
};

// What every node's model takes over from the curves, so that the mean model has the trends.
Vector ShiftsToTrends(const Setup& setup, const Findings& findings);

// The shared effects with their intervals, and the curves, in the data's units.
v1::SharedEffects DescribeEffects(const v1::JobSpec& spec, const std::vector<Term>& terms,
                                  const Setup& setup, const Findings& findings);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
