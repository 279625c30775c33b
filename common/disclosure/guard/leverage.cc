#include "common/disclosure/guard/leverage.h"

#include <Eigen/Cholesky>
#include "common/platform/base/interruption.h"

namespace netfed {

const std::vector<Vector>& Leverages::Above(double least, const Vector& precisions,
                                            const Scan& scan) {
  constexpr Eigen::Index kBlockRows = 128;
  // Raising the diagonal by this share makes it definite, and moves no leverage that matters.
  constexpr double kLift = 1e-11;
  const Eigen::Index columns = precisions.size();
  block_.resize(kBlockRows, columns);
  gram_ = precisions.asDiagonal();
  reach_.setZero(columns);
  rows_ = 0;
  is_factored_ = false;
  least_ = least;
  found_.clear();
  scan();
  Flush();

  gram_.diagonal() = (gram_.diagonal().array() > 0).select(gram_.diagonal() * (1 + kLift), 1);
  const Eigen::LLT<Eigen::Ref<Matrix>> factor(gram_);
  // Among many rows, not even a corner of the box around them may have such a leverage.
  if (rows_ > kBlockRows) {
    const Matrix inverse = factor.matrixL().solve(Matrix::Identity(columns, columns));
    if ((inverse.cwiseAbs() * reach_).squaredNorm() <= least) return found_;
  }
  is_factored_ = true;
  scan();
  Flush();
  return found_;
}

void Leverages::Flush() {
  ThrowIfInterrupted();
  auto rows = block_.topRows(std::exchange(filled_, 0));
  if (rows.rows() == 0) return;
  if (!is_factored_) {
    gram_.selfadjointView<Eigen::Lower>().rankUpdate(rows.transpose());
    reach_ = reach_.cwiseMax(rows.cwiseAbs().colwise().maxCoeff().transpose());
    rows_ += rows.rows();
    return;
  }
  gram_.triangularView<Eigen::Lower>().solveInPlace(rows.transpose());
  for (Eigen::Index row = 0; row < rows.rows(); ++row) {
    if (rows.row(row).squaredNorm() > least_) found_.emplace_back(rows.row(row));
  }
}

}  // namespace netfed
