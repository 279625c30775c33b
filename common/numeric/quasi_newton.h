#ifndef NETFED_COMMON_NUMERIC_QUASI_NEWTON_H_
#define NETFED_COMMON_NUMERIC_QUASI_NEWTON_H_

#include <array>
#include <functional>

#include "common/numeric/dense.h"

namespace netfed {

// Minimises f(z) + sum_j lasso_j |z_j| from a warm start, with gradients alone: L-BFGS, kept to one
// orthant in each step as in Andrew and Gao's OWL-QN. The object only holds scratch space.
class QuasiNewtonSolver {
 public:
  struct Problem {
    // Gives f(z), and sets its gradient.
    std::function<double(const Vector& z, Vector& gradient)> smooth;
    const Vector& lasso;       // Empty if there is none.
    const Vector& curvatures;  // A guess at the diagonal of f's Hessian, all above 0.
    // It stops once the residual has shrunk by `reduction`, or is down to `rounding`.
    double reduction = 0;
    double rounding = 0;
    int most_steps = 0;
  };

  void Solve(const Problem& problem, Vector& z);

  // After Solve: the objective's subgradient that is nearest to zero.
  const Vector& residual() const { return residual_; }

 private:
  static constexpr int kMemory = 8;

  struct Pair {
    Vector move;
    Vector change;  // Of the gradient.
    double product = 0;
  };

  void FindResidual(const Problem& problem, const Vector& z);
  void FindDirection(const Problem& problem, const Vector& z);
  bool Search(const Problem& problem, const Vector& z);

  std::array<Pair, kMemory> pairs_;  // A ring.
  int pair_count_ = 0;
  double value_ = 0;
  Vector gradient_;
  Vector residual_;
  Vector direction_;
  Vector next_;
  Vector next_gradient_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_QUASI_NEWTON_H_
