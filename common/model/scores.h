#ifndef NETFED_COMMON_MODEL_SCORES_H_
#define NETFED_COMMON_MODEL_SCORES_H_

#include <span>

#include "common/model/loss.h"
#include "netfed/v1/status.pb.h"

// A tally is a list of sums over predictions, from which their score follows. Tallies add up.

namespace netfed {

size_t TallySize(const Loss& loss);
void AddToTally(const Loss& loss, double z, double y, std::span<double> tally);

double RowsIn(std::span<const double> tally);

// The tally must have rows.
v1::Score ScoreOf(const Loss& loss, std::span<const double> tally);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_SCORES_H_
