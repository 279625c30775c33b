#include "common/method/scores/score_layout.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"

namespace netfed {
namespace {

enum LabelSum : size_t { kLabelWeight = kRidges.size(), kLabelTotal, kLabelSquares };

}  // namespace

void ScoreLayout::AddLabels(const RowScores& rows, Sums& sums) {
  for (const RowScores::Prediction& row : rows.predictions) {
    sums.Add(kLabelWeight, row.weight);
    sums.Add(kLabelTotal, row.weight * row.observed);
    sums.Add(kLabelSquares, row.weight * std::fmin(row.observed * row.observed, kWorstLoss));
  }
}

ScoreLayout ScoreLayout::OfTotal(std::span<const double> sums) {
  ScoreLayout score_layout;
  score_layout.ridge = std::ranges::min_element(sums.first(kRidges.size())) - sums.begin();
  if (sums[kLabelWeight] == 0) return score_layout;
  score_layout.centre = sums[kLabelTotal] / sums[kLabelWeight];
  const double variance =
      sums[kLabelSquares] / sums[kLabelWeight] - score_layout.centre * score_layout.centre;
  if (variance > 0) score_layout.scale = std::sqrt(variance);
  return score_layout;
}

ScoreLayout ScoreLayout::OfAdvice(std::span<const double> advice) {
  return {static_cast<size_t>(std::fmin(std::fmax(advice[0], 0), kRidges.size() - 1)), advice[1],
          advice[2]};
}

void ScoreLayout::SaveOrLoad(Archive& archive) {
  auto values = AsAdvice();
  archive.SaveOrLoad("rubric", values);
  *this = OfAdvice(values);
}

bool HoldsOutTooFewRows(const Task& task) {
  if (task.plan.spec.holdout() == 0) return false;
  int64_t rows = 0;
  for (uint32_t node = 0; node < task.graph.own() && !task.guard.Allows(rows); ++node)
    rows +=
        std::ranges::count(DealRows(task.plan.spec, task.graph.nodes[node], task.rows.count(node)),
                           HeldOutFold(task.plan.spec));
  return !task.guard.Allows(rows);
}

}  // namespace netfed
