#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_ERRORS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_ERRORS_H_

#include "common/method/multilevel/equations/messages.h"
#include "common/method/multilevel/site/site_context.h"

namespace netfed::multilevel {

// The variances of some combinations of one node's weights, such as its model. Given the other
// parts, the own part is normal with covariance K^-1 about a mean that M moves, as in NodeBlock.
// Given the shared part and the neighbours, so is the graph part, with covariance N^-1. All that is
// exact, so that samples have only the rest to estimate.
class NodeErrors {
 public:
  // `report` has a row for each combination, and `coupling` is the node's A M.
  NodeErrors(const Shape& shape, const Matrix& report, const Vector& own_precisions,
             const Eigen::Ref<const RowMatrix>& coupling);

  // With no graph, from the covariance of the shared weights.
  Vector Exact(const Matrix& covariance) const;

  // With one, they are the sum of these. The first is exact, and the second is the share of some of
  // the samples of the shared part and of the graph part, which were drawn with these `rhs`.
  Vector GivenNeighbours(const Eigen::Ref<const RowMatrix>& inverse) const;
  Vector Sampled(const Eigen::Ref<const RowMatrix>& shared,
                 const Eigen::Ref<const RowMatrix>& graph, const Eigen::Ref<const RowMatrix>& rhs,
                 const Eigen::Ref<const RowMatrix>& inverse) const;

 private:
  const Shape& shape_;
  Matrix response_;  // Of the node's model to the shared weights.
  Vector own_;
};

// Adds to the right-hand sides of a node's graph part what the solve for the errors needs beyond
// its rows: the noise of the graph's penalty for each sample, and the node's share in each shared
// effect.
void AddRhsForErrors(const SiteContext& site, uint32_t node, const Vector& graph_precisions,
                     RowMatrix& rhs);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_ERRORS_H_
