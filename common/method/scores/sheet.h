#ifndef NETFED_COMMON_METHOD_SCORES_SHEET_H_
#define NETFED_COMMON_METHOD_SCORES_SHEET_H_

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/scores/bins.h"
#include "common/method/scores/score_layout.h"
#include "common/model/core/model.h"

namespace netfed {

// The three fits that are scored on the same rows, which none of them learnt from.
enum Fit : size_t { kOwnFit, kOneModelFit, kAloneFit, kFits };

// A site's part in the scores.
class ScoreSheet {
 public:
  // Adds some rows to a tally and to `each`, as one of the fits predicts them.
  using Scoring = std::function<void(Fit fit, Sums& tally, RowScores& each)>;

  // `losses` has an entry for each own node. It and the task must outlive the sheet.
  ScoreSheet(const Task& task, const Model& model, const ScoreLayout& score_layout,
             std::span<NodeLosses> losses);

  // Scores the node's rows of one fold. It `has_alone` if it has others to learn from.
  void Add(uint32_t node, int fold, bool has_alone, const Scoring& score);
  void Add(const ScoreSheet& other);

  // Each part of them has passed the site's guard.
  Sums TakeSums() const;

 private:
  void AddToBlocks(uint32_t node, int fold);

  const Task& task_;
  std::span<NodeLosses> losses_;
  std::array<Sums, kFits> tallies_;
  Sums over_one_model_;
  Sums over_alone_;
  PredictionBins bins_;
  std::vector<Sums> blocks_;
  RowScores own_;
  RowScores baseline_;
};

// How a job came by its scores.
struct ScoringSetup {
  std::string_view subject;  // What is to have helped: "graph".
  bool by_holdout = false;
  int choices = 1;  // How many fits its own was picked from, by their losses on the folds.
};

// Puts the scores in the status, if `total` is that of all sites' sheets and they have any rows.
void AddScores(const Model& model, const ScoringSetup& setup, std::span<const double> total,
               v1::JobStatus& status);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SCORES_SHEET_H_
