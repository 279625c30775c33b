#include "common/model/graphical/graphical_lasso.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

using Eigen::Index;

constexpr int kMostSteps = 100;
constexpr int kMostSweeps = 200;
// -log det is self-concordant, so a Newton step this short in its own metric is always good.
constexpr double kSafeDecrement = 0.25;

// The lasso's share of the subgradient that leaves the least residual beside `gradient`.
Matrix Kinks(const Matrix& precision, const Matrix& gradient, double lasso) {
  Matrix kinks = precision.binaryExpr(gradient, [&](double entry, double slope) {
    return entry != 0 ? std::copysign(lasso, entry) : std::clamp(-slope, -lasso, lasso);
  });
  kinks.diagonal().setZero();
  return kinks;
}

// Minimises the quadratic model plus the lasso entry by entry, as in Hsieh, Sustik, Dhillon and
// Ravikumar's QUIC. With W the inverse of T, the model's Hessian takes D to W D W + curvature D.
Matrix NewtonTarget(const Matrix& precision, const Matrix& inverse, const Matrix& gradient,
                    double curvature, double lasso) {
  const Index p = precision.rows();
  Matrix target = precision;
  Matrix product = Matrix::Zero(p, p);  // (target - precision) W
  double first_gain = 0;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    double gain = 0;
    for (Index b = 0; b < p; ++b) {
      ThrowIfInterrupted();
      for (Index a = 0; a <= b; ++a) {
        const double second = curvature + inverse(a, b) * inverse(a, b) +
                              (a == b ? 0 : inverse(a, a) * inverse(b, b));
        const double first = gradient(a, b) + inverse.col(a).dot(product.col(b)) +
                             curvature * (target(a, b) - precision(a, b));
        const double free = target(a, b) - first / second;
        const double threshold = a == b ? 0 : lasso / second;
        const double next = free - std::clamp(free, -threshold, threshold);
        const double move = next - target(a, b);
        if (move == 0) continue;
        target(a, b) = target(b, a) = next;
        product.row(a) += move * inverse.col(b).transpose();
        if (a != b) product.row(b) += move * inverse.col(a).transpose();
        gain += second * move * move;
      }
    }
    if (sweep == 0) first_gain = gain;
    if (gain <= 1e-6 * first_gain) break;
  }
  return target;
}

}  // namespace

double GraphicalLasso::Value(const Matrix& precision) const {
  return covariance.cwiseProduct(precision).sum() - LogDeterminant(precision) +
         ridge * precision.squaredNorm() +
         lasso * (precision.lpNorm<1>() - precision.diagonal().lpNorm<1>());
}

double GraphicalLasso::SlopeSize(const Matrix& precision) const {
  // Rounding T moves its inverse W by up to |W|^2 |T| times as much.
  const double inverse = Inverse(precision).norm();
  return covariance.norm() + inverse * inverse * precision.norm();
}

Matrix GraphicalLasso::Prox(const Matrix& anchor, double stiffness, double reduction,
                            Matrix& precision) const {
  const double curvature = stiffness + 2 * ridge;
  if (lasso == 0) {
    // Each eigenvalue t solves curvature t - 1 / t = pull, in the form that does not cancel.
    precision = MapEigenvalues(stiffness * anchor - covariance, [&](double pull) {
      const double root = std::sqrt(pull * pull + 4 * curvature);
      return pull > 0 ? (pull + root) / (2 * curvature) : 2 / (root - pull);
    });
    return stiffness * (anchor - precision);
  }
  const auto objective = [&](const Matrix& at) {
    return Value(at) + stiffness / 2 * (at - anchor).squaredNorm();
  };
  double goal = 0;
  for (int step = 0;; ++step) {
    const Matrix inverse = Inverse(precision);
    const Matrix slope = covariance - inverse + 2 * ridge * precision;
    const Matrix gradient = slope + stiffness * (precision - anchor);
    const Matrix kinks = Kinks(precision, gradient, lasso);
    const double residual = (gradient + kinks).norm();
    if (step == 0)
      goal = std::max(reduction * residual,
                      kLastDigits * (SlopeSize(precision) + stiffness * precision.norm()));
    if (residual <= goal || step == kMostSteps || !std::isfinite(residual)) return slope + kinks;

    Matrix target = NewtonTarget(precision, inverse, gradient, curvature, lasso);
    const Matrix relative = inverse * (target - precision);
    if (relative.cwiseProduct(relative.transpose()).sum() > kSafeDecrement * kSafeDecrement) {
      const double before = objective(precision);
      int halvings = 0;
      for (; halvings < kMostHalvings && !(objective(target) < before); ++halvings)
        target = (target + precision) / 2;
      if (halvings == kMostHalvings) return slope + kinks;
    }
    precision = target;
  }
}

}  // namespace netfed
