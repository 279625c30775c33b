#ifndef NETFED_COMMON_MODEL_LOSS_SCORES_H_
#define NETFED_COMMON_MODEL_LOSS_SCORES_H_

#include <span>

#include "common/aggregate/sums.h"
#include "common/model/loss/row_loss.h"
#include "netfed/v1/status.pb.h"

// The tallies of models that predict a label. See Model::NewTally.

namespace netfed {

Sums NewTally(const RowLoss& loss);

// It uses up the scores z.
void AddToTally(const RowLoss& loss, std::span<double> z, double y, Sums& tally);

v1::Score ScoreOf(const RowLoss& loss, std::span<const double> tally);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LOSS_SCORES_H_
