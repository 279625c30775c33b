#ifndef NETFED_COMMON_METHOD_SCORES_PAIRED_H_
#define NETFED_COMMON_METHOD_SCORES_PAIRED_H_

#include <cstddef>
#include <functional>
#include <span>

#include "common/disclosure/totals/sums.h"
#include "common/model/family/scorer.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// The mean difference between two fits' losses on the same rows.
struct Paired {
  static constexpr size_t kSums = 7;

  static void Add(RowScores::Loss own, double baseline, Sums& sums);

  // Takes the total of such sums.
  static Paired Of(std::span<const double> sums);

  // With an interval of `reach` standard errors to each side. See Model::LossOfMean.
  v1::Gain AsGain(double reach, const std::function<double(double)>& loss_of_mean) const;

  double pairs = 0;
  double baseline = 0;  // Its mean loss.
  double gain = 0;      // How far the other fit's lies below.
  double error = 0;     // The gain's standard error, given two pairs or more.
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SCORES_PAIRED_H_
