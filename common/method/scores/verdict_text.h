#ifndef NETFED_COMMON_METHOD_SCORES_VERDICT_TEXT_H_
#define NETFED_COMMON_METHOD_SCORES_VERDICT_TEXT_H_

#include <string_view>

#include "netfed/v1/status.pb.h"

namespace netfed {

// Whether what is left of the loss may be mere rounding.
inline bool IsPerfect(const v1::Score& score) { return score.r2() > 1 - 1e-6; }

// Fills in the outcome and the verdict of scores that have their figures. `subject` is what is to
// have helped, and `loss_beside_alone` is the job's own loss on the rows that `alone` is the score
// of.
void AddOutcome(std::string_view subject, double loss_beside_alone, v1::Scores& scores);

// For a job in which only one node has rows, so that nothing was shared.
void WithholdVerdict(v1::Scores& scores);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SCORES_VERDICT_TEXT_H_
