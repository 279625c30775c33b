#ifndef NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_LASSO_H_
#define NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_LASSO_H_

#include "common/numeric/dense.h"

namespace netfed {

// L(T) = tr(S T) - log det T + ridge |T|^2 + lasso sum_{a != b} |T_ab|, for symmetric T.
struct GraphicalLasso {
  // Infinite unless T is positive definite.
  double Value(const Matrix& precision) const;

  // Moves a positive definite T to the minimum of L(T) + (stiffness / 2) |T - anchor|^2, and
  // returns the subgradient of L there. With a lasso there is no closed form, and it stops once the
  // optimality residual has shrunk by `reduction`.
  Matrix Prox(const Matrix& anchor, double stiffness, double reduction, Matrix& precision) const;

  // The size of the terms of that subgradient.
  double SlopeSize(const Matrix& precision) const;

  Matrix covariance;  // S.
  double ridge = 0;
  double lasso = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_LASSO_H_
