#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_

#include <vector>

#include "common/method/core/lockstep.h"
#include "common/method/multilevel/site/dealt_rows.h"
#include "common/method/multilevel/site/laplacian.h"
#include "common/method/multilevel/site/node_batches.h"

namespace netfed::multilevel {

// What all fits at a site work with.
struct SiteContext {
  // All three must outlive it.
  SiteContext(const Task& its_task, const Setup& its_setup, const VectorArray& its_keys)
      : task(its_task),
        setup(its_setup),
        keys(its_keys),
        dealt_rows(task, setup),
        batches(task),
        laplacian(task.graph, setup.counts),
        is_reached(InComponentWithRows(task)) {}

  const Task& task;
  const Setup& setup;
  const VectorArray& keys;  // For each slot.
  DealtRows dealt_rows;
  NodeBatches batches;
  Laplacian laplacian;
  std::vector<bool> is_reached;  // For each node: whether its component has rows.
};

// One node's entry in an array of matrices.
inline Eigen::Map<RowMatrix> BlockOf(VectorArray& array, uint32_t node, Index rows) {
  return {array[node].data(), rows, static_cast<Index>(array.width()) / std::max<Index>(rows, 1)};
}
inline Eigen::Map<const RowMatrix> BlockOf(const VectorArray& array, uint32_t node, Index rows) {
  return {array[node].data(), rows, static_cast<Index>(array.width()) / std::max<Index>(rows, 1)};
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_
