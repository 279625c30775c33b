#ifndef NETFED_COMMON_METHOD_SCORES_BINS_H_
#define NETFED_COMMON_METHOD_SCORES_BINS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/disclosure/guard/guard.h"
#include "common/disclosure/totals/sums.h"
#include "common/method/scores/score_layout.h"
#include "common/model/family/scorer.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// A site's sums over its rows, in narrow bins of their predictions.
class PredictionBins {
 public:
  static constexpr size_t kBins = 120;
  static constexpr size_t kSums = 5 * kBins;

  PredictionBins(const Plan& plan, const ScoreLayout& score_layout);

  void Add(const RowScores& rows);
  void Add(const PredictionBins& other);

  // Neighbouring bins are joined until each is empty or has enough rows to leave.
  Sums Pooled(const Guard& guard) const;

  // Joins the bins of a total into a few of about equal size.
  static void Describe(std::span<const double> total, v1::Scores& scores);

 private:
  size_t BinOf(double expected) const;

  ScoreLayout score_layout_;
  bool has_classes_;
  int predictions_of_row_;
  std::vector<Sums> bins_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SCORES_BINS_H_
