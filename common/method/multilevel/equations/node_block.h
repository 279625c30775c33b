#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_NODE_BLOCK_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_NODE_BLOCK_H_

#include "common/method/multilevel/equations/shape.h"

namespace netfed::multilevel {

// Eliminates one node's own part h from Newton's equations. With G the rows' Hessian, g minus their
// gradient, V the weights that vary and A their precisions,
//
//   K = G_VV + A,     M = K^-1 G_V,     step of h = K^-1 (g_V - A h) - M (step of the other parts).
//
// The other parts are left with the Hessian G - G_V' M, whose rows V are A M. That form loses no
// digits where the own part takes up nearly all.
class NodeBlock {
 public:
  // Replaces `descent` and `curvature`, which are g and G, by what is left of them.
  void Eliminate(const Shape& shape, const Vector& precisions, const Eigen::Ref<const Vector>& own,
                 Eigen::Ref<Vector> own_step);

  // Fills `rhs` with random vectors whose covariance is `curvature`. They come from the matrix
  // and not from single rows, so that they tell a neighbour no more than the matrix would.
  void Draw(double key, Eigen::Ref<RowMatrix> rhs);

  Vector descent;
  Matrix curvature;

 private:
  Matrix block_;
  RowMatrix rows_;
  RowMatrix solved_;
  RowMatrix signs_;
};

// Fills a matrix with 1 and -1, as the two keys fix them.
void DrawSigns(double key, double other_key, Eigen::Ref<RowMatrix> signs);

// Replaces the lower triangle of a positive semidefinite matrix by its Cholesky factor. Each pivot
// is raised a little, so that the factor changes smoothly even if the matrix is singular. The
// upper triangle is spoilt.
void FactorInPlace(Eigen::Ref<Matrix> matrix, double lift);

// The inverse of the Cholesky factor, with the shape's intercept first. As in R, a column that adds
// nothing to those before it is passed over, and gets a row of zeros. That goes by its own entry on
// the diagonal, or by `usual_entry` if that is larger.
Matrix InverseRoot(const Matrix& hessian, const Shape& shape = {}, double usual_entry = 0);

// Replaces `sides` by the solutions of the equations that have been factored so.
void SolveInPlace(const Matrix& factor, Eigen::Ref<RowMatrix> sides);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_NODE_BLOCK_H_
