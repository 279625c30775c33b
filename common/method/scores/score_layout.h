#ifndef NETFED_COMMON_METHOD_SCORES_SCORE_LAYOUT_H_
#define NETFED_COMMON_METHOD_SCORES_SCORE_LAYOUT_H_

#include <array>
#include <cstddef>
#include <span>

#include "common/disclosure/totals/sums.h"
#include "common/method/core/learner.h"
#include "common/model/family/scorer.h"

namespace netfed {

// The ridges that "each node alone" tries, on the summed loss and in standardised units.
inline constexpr std::array kRidges = {1e6, 1e3, 100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 1e-2, 1e-4};

// On the same scale, what keeps its intercept finite where a node has one class, or no event.
inline constexpr double kRidgeOnIntercept = 0.1;

// What all sites must agree on before they score their rows. It follows from an earlier total.
struct ScoreLayout {
  static constexpr size_t kSums = kRidges.size() + 3;
  static constexpr size_t kAdvice = 3;

  // A site's part in that total: the losses of its nodes alone with each ridge, and the predictions
  // of any one fit.
  static void AddAlone(size_t ridge, const RowScores& rows, Sums& sums) {
    sums.Add(ridge, rows.TotalLoss());
  }
  static void AddLabels(const RowScores& rows, Sums& sums);

  static ScoreLayout OfTotal(std::span<const double> sums);
  static ScoreLayout OfAdvice(std::span<const double> advice);
  std::array<double, kAdvice> AsAdvice() const {
    return {static_cast<double>(ridge), centre, scale};
  }

  void SaveOrLoad(Archive& archive);

  size_t ridge = 0;   // The best of kRidges.
  double centre = 0;  // The labels' mean.
  double scale = 1;   // Their standard deviation, if that is above 0.
};

// Whether the site holds out so few rows that its guard keeps them out of every score.
bool HoldsOutTooFewRows(const Task& task);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SCORES_SCORE_LAYOUT_H_
