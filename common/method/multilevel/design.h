#ifndef NETFED_COMMON_METHOD_MULTILEVEL_DESIGN_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_DESIGN_H_

#include <vector>

#include "common/method/learner.h"
#include "common/method/multilevel/likelihood.h"
#include "common/method/multilevel/setup.h"

namespace netfed::multilevel {

// A site's rows as its fits see them: with the curves' columns, the label in their units, and each
// row dealt to a fold.
class Design {
 public:
  // Both must outlive it.
  Design(const Task& task, const Setup& setup);

  // The first `width` columns of the node's rows that a fit without the fold learns from. The fold
  // may be kHeldOut.
  void Learnt(uint32_t node, int8_t fold, Index width, Sample& sample) const {
    Gather(node, fold, false, width, sample);
  }

  // Those of the fold itself.
  void Unseen(uint32_t node, int8_t fold, Index width, Sample& sample) const {
    Gather(node, fold, true, width, sample);
  }

 private:
  void Gather(uint32_t node, int8_t fold, bool is_unseen, Index width, Sample& sample) const;

  const Rows& rows_;
  const Setup& setup_;
  std::vector<Index> first_;  // Each node's first row in the next two.
  std::vector<int8_t> folds_;
  RowMatrix steps_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_DESIGN_H_
