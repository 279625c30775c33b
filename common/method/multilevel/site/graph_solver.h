#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_GRAPH_SOLVER_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_GRAPH_SOLVER_H_

#include "common/method/multilevel/equations/messages.h"
#include "common/method/multilevel/site/site_context.h"

namespace netfed::multilevel {

// A site's half of conjugate gradients for the graph part, for several right-hand sides at once.
// GraphSteps is the other. With B_i a node's rows of the Hessian that reach the shared part, and
// N_i its own block of it, the equations are
//
//   N_i x_i - b sum_neighbours weight x_j + B_i y + m sum_nodes x_j = r_i,
//
// where the coordinator solves exactly for the shared part y, and chooses m. N_i is the
// preconditioner. The form is that of Chronopoulos and Gear, "s-step iterative methods for
// symmetric linear systems", which takes one exchange and one total in an iteration.
class GraphSolver {
 public:
  // `site` and `couplings`, which holds each B_i, must outlive it.
  GraphSolver(const SiteContext& site, Shape shape, const VectorArray& couplings);

  // Begins a solve at a node, from the solution that it has.
  void Begin(uint32_t node, const Vector& precisions, const Eigen::Ref<const RowMatrix>& rhs,
             Expansion& sums);
  // Ends that beginning, once `published` has been exchanged.
  void TakeNeighbours(const Vector& precisions);

  // The halves of an iteration, before and after its exchange. Their sums add up to an Iteration.
  std::vector<double> Advance(const Move& move);
  std::vector<double> Apply(const Vector& precisions);

  // Makes the last move at a node, which needs no further exchange.
  void Finish(uint32_t node, const Move& move);

  VectorArray& published() { return search_; }

  // A row for each weight that varies, and a column for each right-hand side.
  Eigen::Map<RowMatrix> solution(uint32_t node) { return BlockOf(solution_, node, shape_.own()); }
  Eigen::Map<const RowMatrix> rhs(uint32_t node) const { return BlockOf(rhs_, node, shape_.own()); }
  Eigen::Map<const RowMatrix> inverse(uint32_t node) const {
    return BlockOf(inverses_, node, shape_.own());
  }

  void SaveOrLoad(Archive& archive);

 private:
  template <typename Wide>
  void AdvanceNode(uint32_t node, const Move& move, Iteration& sums);
  // Calls `take(sum, row, column, place)` with each Pack of the neighbours' weighted sum.
  template <typename Wide, typename Take>
  void SumNeighbours(uint32_t node, const Take& take) const;

  const SiteContext& site_;
  Shape shape_;
  const VectorArray& couplings_;
  VectorArray inverses_;
  VectorArray rhs_;
  VectorArray solution_;
  VectorArray residual_;
  VectorArray search_;  // The preconditioned residual, for each slot.
  VectorArray search_image_;
  VectorArray direction_;
  VectorArray direction_image_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_GRAPH_SOLVER_H_
