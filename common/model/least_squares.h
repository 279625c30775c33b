#ifndef NETFED_COMMON_MODEL_LEAST_SQUARES_H_
#define NETFED_COMMON_MODEL_LEAST_SQUARES_H_

#include <span>
#include <vector>

namespace netfed {

struct LinearLoss;

// The proximal step of the squared loss with a ridge, in closed form, for all of a site's nodes.
//
// The loss is w'Hw / 2 - b.w + constant. H is the ridge times I, but for a subspace of dimension at
// most rows + 1. One eigendecomposition there serves every step size, and keeps a node with few
// rows cheap however many features it has.
class LeastSquares {
 public:
  // Adds the next node. One with no rows is added with null.
  void Add(const LinearLoss* loss);

  // Sets w to argmin_z L(z) + (stiffness / 2) |z - v|^2, the minimiser nearest v if there are many.
  void Prox(size_t node, std::span<const double> v, double stiffness, std::span<double> w) const;

 private:
  // For each node: the curvature outside the subspace, and then for each eigenvector its
  // eigenvalue, its product with b, and its entries.
  std::vector<double> values_;
  std::vector<size_t> first_ = {0};
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LEAST_SQUARES_H_
