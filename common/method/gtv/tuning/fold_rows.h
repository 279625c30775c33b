#ifndef NETFED_COMMON_METHOD_GTV_TUNING_FOLD_ROWS_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_FOLD_ROWS_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/scores/score_layout.h"
#include "common/model/core/model.h"

namespace netfed::gtv {

// Each own node's model in turn, for each part of a FoldRows.
using FoldModels = std::vector<std::vector<double>>;

// A site's rows, split once for each fit of a tuning job, and the scoring of those that a fit has
// not seen. Part 0 leaves out the holdout alone, and each further one a fold too.
class FoldRows {
 public:
  // The task must outlive it.
  explicit FoldRows(const Task& task);

  size_t parts() const { return learnt_.size(); }
  const Rows& learnt(size_t part) const { return learnt_[part]; }
  const Rows& unseen(size_t part) const { return unseen_[part]; }
  // What the rows of a mean node weigh in that part.
  double MeanRows(size_t part) const;

  // Adds the unseen rows of the holdout and of the folds to their tallies. Gives the folds' losses
  // in a fixed order. `models` may lack the folds'.
  std::vector<RowScores::Loss> Tally(const FoldModels& models, Sums& of_folds, Sums& of_holdout);

  // The site's part in the total that gives the ScoreLayout.
  Sums SumsForScoreLayout();

  // Adds the site's score sheet to its result. Without `own` models, it is an empty one.
  void Score(const FoldModels& own, const FoldModels& one_model, bool by_holdout,
             const ScoreLayout& score_layout, SiteResult& result);

 private:
  void AddPart(const std::vector<std::vector<int8_t>>& deals, int8_t left_out);
  std::span<const double> Of(const std::vector<double>& models, uint32_t node) const;
  bool IsScored(size_t part, uint32_t node, std::span<const double> w) const;

  const Task& task_;
  std::unique_ptr<Model> model_;
  std::vector<double> start_;
  bool scores_holdout_;
  std::deque<Rows> learnt_;
  std::vector<Rows> unseen_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_FOLD_ROWS_H_
