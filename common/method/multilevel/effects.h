#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_

#include <vector>

#include "common/method/multilevel/messages.h"
#include "common/method/multilevel/setup.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

// The shared effects with their intervals, and the curves, in the data's units.
v1::SharedEffects DescribeEffects(const v1::JobSpec& spec, const std::vector<Term>& terms,
                                  const Setup& setup, const Summary& summary);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
