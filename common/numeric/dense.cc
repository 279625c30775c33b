#include "common/numeric/dense.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <Eigen/SVD>
#include <algorithm>
#include <limits>

namespace netfed {

Spectrum SpectrumOfGram(const Matrix& factor) {
  const Eigen::Index d = factor.cols();
  if (!factor.allFinite()) {
    return {Vector::Constant(1, std::numeric_limits<double>::quiet_NaN()), Matrix::Identity(d, 1)};
  }
  // The triangle of a QR decomposition has the same Gram matrix, and is square.
  const Eigen::Index rows = std::min(factor.rows(), d);
  Matrix square = Matrix::Zero(d, d);
  square.topRows(rows) = Eigen::HouseholderQR<Matrix>(factor).matrixQR().topRows(rows);
  square.triangularView<Eigen::StrictlyLower>().setZero();
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(square, Eigen::ComputeFullV);
  const Vector& singular = svd.singularValues();
  const Eigen::Index rank = (singular.array() > 1e-13 * singular[0]).count();
  return {singular.head(rank).cwiseAbs2(), svd.matrixV().leftCols(rank)};
}

Spectrum PositiveSpectrum(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  const Vector& values = solver.eigenvalues();
  const Eigen::Index rank = (values.array() > 1e-14 * values.cwiseAbs().maxCoeff()).count();
  return {values.tail(rank).reverse(), solver.eigenvectors().rightCols(rank).rowwise().reverse()};
}

Spectrum WholeSpectrum(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Spectrum QuickSpectrumOfGram(const Matrix& factor) {
  if (factor.rows() >= factor.cols()) return PositiveSpectrum(factor.transpose() * factor);
  const Matrix basis = OrthonormalBasis(factor.transpose());
  const Matrix reduced = factor * basis;
  Spectrum spectrum = PositiveSpectrum(reduced.transpose() * reduced);
  spectrum.vectors = basis * spectrum.vectors;
  return spectrum;
}

Matrix MapEigenvalues(const Matrix& symmetric, const std::function<double(double)>& function) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  const Matrix scaled =
      solver.eigenvectors() * solver.eigenvalues().unaryExpr(function).asDiagonal();
  const Matrix product = scaled * solver.eigenvectors().transpose();
  return (product + product.transpose()) / 2;
}

double LogDeterminant(const Matrix& symmetric) {
  const Eigen::LLT<Matrix> factors(symmetric);
  if (factors.info() != Eigen::Success) return -std::numeric_limits<double>::infinity();
  return 2 * factors.matrixLLT().diagonal().array().log().sum();
}

Matrix Inverse(const Matrix& symmetric) {
  Matrix inverse = Matrix::Identity(symmetric.rows(), symmetric.cols());
  Eigen::LLT<Matrix>(symmetric).solveInPlace(inverse);
  return (inverse + inverse.transpose()) / 2;
}

Matrix OrthonormalBasis(const Matrix& columns) {
  Matrix basis = Matrix::Identity(columns.rows(), columns.cols());
  basis.applyOnTheLeft(Eigen::HouseholderQR<Matrix>(columns).householderQ());
  return basis;
}

}  // namespace netfed
