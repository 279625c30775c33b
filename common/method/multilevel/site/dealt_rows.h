#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_

#include <vector>

#include "common/method/core/folds.h"
#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/setup.h"
#include "common/method/multilevel/site/likelihood.h"

namespace netfed::multilevel {

// A site's rows as its fits see them: with the curves' columns, and each row dealt to a fold.
class DealtRows {
 public:
  // Both must outlive it.
  DealtRows(const Task& task, const Setup& setup);

  // The first `width` columns of the node's rows that a fit without the fold learns from, with the
  // label in the fit's units. The fold may be kHeldOut.
  // Any `boosts` have an entry for each of the site's rows, which is added to its offset.
  void Learnt(uint32_t node, int8_t fold, Index width, Sample& sample,
              std::span<const double> boosts = {}) const;
  // The rows of the fold itself, and then the learnt ones if they are wanted, with the label as it
  // is. Gives the number of the former, and lists them in any `places`.
  Index Unseen(uint32_t node, int8_t fold, bool with_learnt, Sample& sample,
               std::vector<Index>* places = nullptr) const;

  // A few rows with the same mean products as the node's, below the mean of those. If it has none,
  // that is of all rows.
  Matrix TypicalRows(uint32_t node) const;

  // The site's rows are numbered from 0, node by node.
  Index size() const { return std::ssize(folds_); }
  Index first(uint32_t node) const { return first_[node]; }
  bool IsLearnt(Index row, int8_t fold) const {
    return folds_[row] != fold && folds_[row] != kHeldOut;
  }

 private:
  Index Count(uint32_t node, int8_t fold, bool is_unseen) const;
  // Adds rows to a sample whose x has room for them.
  void Append(uint32_t node, int8_t fold, bool is_unseen, Sample& sample) const;
  Matrix RowsOfMoments(uint32_t node) const;
  void Fill(uint32_t node, Index row, std::span<double> x) const;

  bool scales_label_;
  const Rows& rows_;
  const Setup& setup_;
  std::vector<Index> first_;  // Each node's first row in the next two, and their end.
  std::vector<int8_t> folds_;
  RowMatrix steps_;
};

// Turns the variances of the TypicalRows' scores into a node's SiteResult::score_variances.
inline Eigen::Vector2d ScoreVariancesBy(const Vector& of_typical_rows) {
  return {of_typical_rows[0],
          of_typical_rows.tail(std::max<Index>(of_typical_rows.size() - 1, 1)).mean()};
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_
