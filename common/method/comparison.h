#ifndef NETFED_COMMON_METHOD_COMPARISON_H_
#define NETFED_COMMON_METHOD_COMPARISON_H_

#include <string_view>

#include "netfed/v1/status.pb.h"

namespace netfed {

// Fills in the verdict on scores that have their figures. `subject` is what is to have helped, and
// `loss_beside_alone` is the job's own loss on the rows that `alone` is the score of.
void Compare(std::string_view subject, double loss_beside_alone, v1::Scores& scores);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_COMPARISON_H_
