#ifndef NETFED_COMMON_MODEL_LINEAR_LEAST_SQUARES_H_
#define NETFED_COMMON_MODEL_LINEAR_LEAST_SQUARES_H_

#include <span>
#include <vector>

namespace netfed {

struct LinearObjective;
class Rows;

// The proximal step of the squared loss with a ridge, in closed form, for all of a site's nodes.
//
// The loss is w'Hw / 2 - b.w + constant. H is the ridge times I, but for a subspace of dimension at
// most rows + 1. One eigendecomposition there serves every step size, and keeps a node with few
// rows cheap however many features it has.
class LeastSquares {
 public:
  // Makes room for the nodes of `rows`, and gives each the loss 0.
  explicit LeastSquares(const Rows& rows);

  void Set(size_t node, const LinearObjective& loss);

  // As LocalLosses::ProxMany. Of many minimisers, it gives the one nearest v.
  void Prox(size_t first, std::span<const double> v, std::span<const double> taus,
            std::span<double> w) const;

 private:
  // Nodes lie in groups, so that one instruction works on a number of each.
  static constexpr size_t kGroup = 4;
  using Four = double __attribute__((vector_size(kGroup * sizeof(double))));
  struct alignas(sizeof(Four)) Lanes {
    Four of;
  };

  size_t dimension_;
  // For each group: the curvature outside the subspace, and then for each eigenvector its
  // eigenvalue, its product with b, and its entries. A vector of zeros has no effect.
  std::vector<Lanes> values_;
  std::vector<size_t> first_ = {0};
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LINEAR_LEAST_SQUARES_H_
