#ifndef NETFED_COMMON_NUMERIC_DENSE_H_
#define NETFED_COMMON_NUMERIC_DENSE_H_

#include <functional>
#include <limits>
#include <span>

#include "common/numeric/eigen.h"

// Dense linear algebra. Eigen's spectral decompositions are slow to compile, so dense.cc alone
// does.

namespace netfed {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
// How often a line search may halve its step.
inline constexpr int kMostHalvings = 200;
// A few units in the last place of a double, as a share of its size.
inline constexpr double kLastDigits = 1e-15;

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline Eigen::Map<const Vector> AsVector(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}
inline Eigen::Map<Vector> AsVector(std::span<double> values) {
  return {values.data(), std::ssize(values)};
}

// The eigenvalues of a symmetric matrix, usually the positive ones with the largest first, and
// their eigenvectors as columns.
struct Spectrum {
  Vector values;
  Matrix vectors;
};

// The spectrum of F'F, found from F. Eigenvalues that are only rounding are left out.
Spectrum SpectrumOfGram(const Matrix& factor);

// The spectrum of a symmetric matrix, of which only the lower triangle is read. Negative
// eigenvalues, and those that are only rounding, are left out.
Spectrum PositiveSpectrum(const Matrix& symmetric);

// All eigenvalues of a symmetric matrix, the smallest first.
Spectrum WholeSpectrum(const Matrix& symmetric);

// Like SpectrumOfGram, and far quicker for a large F, but blind below 1e-14 of the top eigenvalue.
Spectrum QuickSpectrumOfGram(const Matrix& factor);

// The symmetric matrix with the same eigenvectors, and `function` of each eigenvalue.
Matrix MapEigenvalues(const Matrix& symmetric, const std::function<double(double)>& function);

// Of a symmetric matrix. Minus infinity unless it is positive definite.
double LogDeterminant(const Matrix& symmetric);

// Of a positive definite matrix. It is symmetric to the last bit.
Matrix Inverse(const Matrix& symmetric);

// As many orthonormal columns as `columns` has, which span at least what they span.
Matrix OrthonormalBasis(const Matrix& columns);

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_DENSE_H_
