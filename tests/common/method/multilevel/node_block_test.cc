#include <gmock/gmock.h>

#include "client/synthetic/random.h"
#include "common/method/multilevel/equations/node_block.h"
#include "common/numeric/dense.h"

namespace netfed::multilevel {
namespace {

// Newton's equations for the shared weights and one node's own part are solved here as one system.
TEST(NodeBlock, LeavesTheEquationsThatTheWholeSystemHas) {
  Random random(1);
  const auto normals = [&](Index rows, Index columns) {
    return Matrix(Matrix::NullaryExpr(rows, columns, [&] { return random.Normal(); }));
  };
  const Shape shape{.linear = 4, .varying = {0, 3}};
  const Matrix x = normals(9, 4);
  const Vector residuals = normals(9, 1);
  const Vector own = normals(2, 1);
  const Vector precisions{{0.5, 7}};

  Matrix both(9, 6);
  both << x, x.col(0), x.col(3);
  Matrix hessian = both.transpose() * both;
  hessian.diagonal().tail(2) += precisions;
  Vector descent = both.transpose() * residuals;
  descent.tail(2) -= precisions.cwiseProduct(own);
  const Vector step = Inverse(hessian) * descent;

  NodeBlock block;
  block.descent = descent.head(4);
  block.curvature = hessian.topLeftCorner(4, 4);
  Vector own_step(2);
  block.Eliminate(shape, precisions, own, own_step);
  EXPECT_LT((Inverse(block.curvature) * block.descent - step.head(4)).norm(), 1e-9);
  EXPECT_LT((Inverse(hessian.bottomRightCorner(2, 2)) * descent.tail(2) - own_step).norm(), 1e-9);
}

}  // namespace

}  // namespace netfed::multilevel
