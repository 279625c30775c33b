#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_

#include <vector>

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
  void Learnt(uint32_t node, int8_t fold, Index width, Sample& sample) const;
  // The rows of the fold itself, and then the learnt ones if they are wanted, with the label as it
  // is. Gives the number of the former.
  Index Unseen(uint32_t node, int8_t fold, bool with_learnt, Sample& sample) const;

 private:
  Index Count(uint32_t node, int8_t fold, bool is_unseen) const;
  // Adds rows to a sample whose x has room for them.
  void Append(uint32_t node, int8_t fold, bool is_unseen, Sample& sample) const;

  bool scales_label_;
  const Rows& rows_;
  const Setup& setup_;
  std::vector<Index> first_;  // Each node's first row in the next two.
  std::vector<int8_t> folds_;
  RowMatrix steps_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_DEALT_ROWS_H_
