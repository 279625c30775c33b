#include "common/method/multilevel/equations/node_block.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "common/numeric/product.h"
#include "common/numeric/split_mix.h"

namespace netfed::multilevel {
namespace {

// Triangular matrices are worked on in bands of so many rows or columns.
constexpr Index kBand = 8;

// The columns from `first` up to `last` of FactorInPlace, given those before.
void FactorBand(Eigen::Ref<Matrix>& matrix, Index first, Index last, double lift) {
  const Index size = matrix.rows();
  std::array<double, kBand> diagonal{};
  for (Index j = first; j < last; ++j) diagonal.at(j - first) = matrix(j, j);
  if (first > 0)
    AddProduct({matrix.block(first, 0, last - first, first),
                matrix.block(first, 0, size - first, first).transpose(),
                matrix.block(first, first, size - first, last - first).transpose(), -1});
  for (Index j = first; j < last; ++j) {
    auto column = matrix.col(j).tail(size - j);
    for (Index k = first; k < j; ++k) column -= matrix(j, k) * matrix.col(k).tail(size - j);
    column[0] = std::max(column[0], 0.0) + lift * diagonal.at(j - first);
    column *= column[0] > 0 ? 1 / std::sqrt(column[0]) : 0;
    // Only rounding can break this bound, and its errors would grow from column to column.
    for (Index i = j + 1; i < size; ++i) {
      const double most = std::max(i < last ? diagonal[i - first] : matrix(i, i), 0.0);
      double& entry = matrix(i, j);
      if (entry * entry > most) entry = std::copysign(std::sqrt(most), entry);
    }
  }
}

}  // namespace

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
  FactorInPlace(block_, 1e-15);
  SolveInPlace(block_, solved_);
  own_step = solved_.col(size);
  if (shape.locals() < size) {
    descent.noalias() -= rows_.transpose() * own_step;
    AddSymmetricProduct({rows_.transpose(), solved_.leftCols(size), curvature.transpose(), -1});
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
  rhs.setZero();
  for (Index first = 0; first < rhs.rows(); first += kBand) {
    const Index last = std::min(first + kBand, rhs.rows());
    AddProduct({block_.block(first, 0, last - first, last), signs_.topRows(last),
                rhs.middleRows(first, last - first)});
  }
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
  for (Index first = 0; first < matrix.rows(); first += kBand)
    FactorBand(matrix, first, std::min(first + kBand, matrix.rows()), lift);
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
  const auto reduce = [&](Index row, Index first, Index last) {
    for (Index k = first; k < last; ++k)
      sides.row(row) -= factor(std::max(row, k), std::min(row, k)) * sides.row(k);
    sides.row(row) *= 1 / factor(row, row);
  };
  for (Index first = 0; first < size; first += kBand) {
    const Index rows = std::min(kBand, size - first);
    if (first > 0)
      AddProduct({factor.block(first, 0, rows, first), sides.topRows(first),
                  sides.middleRows(first, rows), -1});
    for (Index row = first; row < first + rows; ++row) reduce(row, first, row);
  }
  for (Index last = size; last > 0; last -= kBand) {
    const Index first = std::max<Index>(last - kBand, 0);
    if (last < size)
      AddProduct({factor.block(last, first, size - last, last - first).transpose(),
                  sides.bottomRows(size - last), sides.middleRows(first, last - first), -1});
    for (Index row = last - 1; row >= first; --row) reduce(row, row + 1, last);
  }
}

}  // namespace netfed::multilevel
