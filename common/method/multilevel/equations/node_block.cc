#include "common/method/multilevel/equations/node_block.h"

#include <bit>
#include <cmath>

#include "common/numeric/split_mix.h"

namespace netfed::multilevel {

void NodeBlock::Eliminate(const Shape& shape, const Vector& precisions,
                          const Eigen::Ref<const Vector>& own, Eigen::Ref<Vector> own_step) {
  const std::span<const Index> varying = shape.Local();
  const Index size = shape.shared();
  if (varying.empty()) return;
  rows_ = curvature(varying, Eigen::all);
  block_ = rows_(Eigen::all, varying);
  block_.diagonal() += precisions;
  solved_.resize(shape.locals(), size + 1);
  solved_.leftCols(size) = rows_;
  solved_.col(size) = descent(varying) - precisions.cwiseProduct(own);
  // Own curves make the block so large that Eigen's kernels pay.
  if (!shape.own_curves.empty() && large_block_.compute(block_).info() == Eigen::Success) {
    large_block_.solveInPlace(solved_);
  } else {
    FactorInPlace(block_, 1e-15);
    SolveInPlace(block_, solved_);
  }
  own_step = solved_.col(size);
  if (shape.locals() < size) {
    descent.noalias() -= rows_.transpose() * own_step;
    curvature.noalias() -= rows_.transpose() * solved_.leftCols(size);
  }
  for (Index k = 0; k < shape.locals(); ++k) {
    descent[varying[k]] = precisions[k] * (own[k] + own_step[k]);
    for (Index j = 0; j < size; ++j)
      curvature(varying[k], j) = curvature(j, varying[k]) = precisions[k] * solved_(k, j);
  }
}

void NodeBlock::Draw(double key, Eigen::Ref<RowMatrix> rhs) {
  block_ = curvature;
  FactorInPlace(block_, 1e-9);
  block_.triangularView<Eigen::StrictlyUpper>().setZero();
  signs_.resize(rhs.rows(), rhs.cols());
  DrawSigns(key, 0, signs_);
  rhs.noalias() = block_ * signs_;
}

void DrawSigns(double key, double other_key, Eigen::Ref<RowMatrix> signs) {
  SplitMix random{std::bit_cast<uint64_t>(key)};
  random.state = random.Next() ^ std::bit_cast<uint64_t>(other_key);
  uint64_t bits = 0;
  unsigned drawn = 0;
  for (Index i = 0; i < signs.rows(); ++i) {
    for (Index j = 0; j < signs.cols(); ++j) {
      bits = drawn++ % 64 == 0 ? random.Next() : bits >> 1;
      signs(i, j) = static_cast<double>(2 * static_cast<int>(bits & 1) - 1);
    }
  }
}

void FactorInPlace(Eigen::Ref<Matrix> matrix, double lift) {
  const Index size = matrix.rows();
  for (Index j = 0; j < size; ++j) {
    ThrowIfInterrupted();
    double* column = &matrix(0, j);
    const double least = lift * column[j];
    for (Index k = 0; k < j; ++k) {
      const double* earlier = &matrix(0, k);
      const double share = earlier[j];
      for (Index i = j; i < size; ++i) column[i] -= share * earlier[i];
    }
    const double pivot = std::max(column[j], 0.0) + least;
    const double shrink = pivot > 0 ? 1 / std::sqrt(pivot) : 0;
    column[j] = pivot;
    for (Index i = j; i < size; ++i) column[i] *= shrink;
    // Only rounding can break this bound, and its errors would grow from column to column.
    for (Index i = j + 1; i < size; ++i) {
      const double most = std::max(matrix(i, i), 0.0);
      if (column[i] * column[i] > most) column[i] = std::copysign(std::sqrt(most), column[i]);
    }
  }
}

Matrix InverseRoot(const Matrix& hessian, const Shape& shape, double usual_entry) {
  constexpr double kLeastPivot = 1e-11;
  const Index size = hessian.rows();
  Matrix root = Matrix::Zero(size, size);
  for (Index turn = 0; turn < size; ++turn) {
    const Index j =
        shape.intercept && turn < shape.linear ? (turn + shape.linear - 1) % shape.linear : turn;
    const Index known = std::max(turn + 1, shape.linear);
    auto corner = root.topLeftCorner(known, known);
    const Vector along = corner * hessian.col(j).head(known);
    const double pivot = hessian(j, j) - along.squaredNorm();
    if (pivot > kLeastPivot * std::max(hessian(j, j), usual_entry))
      corner.row(j) =
          (Vector::Unit(known, j) - corner.transpose() * along).eval() / std::sqrt(pivot);
  }
  return root;
}

void SolveInPlace(const Matrix& factor, Eigen::Ref<RowMatrix> sides) {
  const Index size = factor.rows();
  const Index width = sides.cols();
  const auto reduce = [&](Index row, Index first, Index last) {
    ThrowIfInterrupted();
    double* side = &sides(row, 0);
    for (Index k = first; k < last; ++k) {
      const double share = factor(std::max(row, k), std::min(row, k));
      const double* known = &sides(k, 0);
      for (Index j = 0; j < width; ++j) side[j] -= share * known[j];
    }
    const double shrink = 1 / factor(row, row);
    for (Index j = 0; j < width; ++j) side[j] *= shrink;
  };
  for (Index row = 0; row < size; ++row) reduce(row, 0, row);
  for (Index row = size - 1; row >= 0; --row) reduce(row, row + 1, size);
}

}  // namespace netfed::multilevel
