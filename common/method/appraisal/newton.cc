#include "common/method/appraisal/newton.h"

#include <algorithm>
#include <cmath>

namespace netfed {

Quadratic Quadratic::Of(const Family& family, NodeLoss& loss, const RowMatrix& x,
                        const Vector& weights) {
  const double factor = family.traits.is_quadratic ? 0.5 : 1;
  const Vector scores = x * weights;
  Quadratic here{.value = factor * loss.Value(scores)};
  loss.Differentiate(scores, factor);
  loss.Hessian(x, here.hessian);
  here.gradient = x.transpose() * loss.slopes();
  return here;
}

bool Newton::Advance(const Quadratic& here) {
  constexpr int kMostSteps = 100;
  constexpr double kLongestStep = 5;
  constexpr double kLastStep = 1e-7;
  // A weight that runs off loses its curvature, and is then left where it is.
  constexpr double kLeastCurvature = 1e-9;
  if (++steps_ > kMostSteps) return true;
  if (!(here.value <= value_ + 1e-10 * (std::abs(value_) + 1)) || !here.hessian.allFinite()) {
    if (step_.size() == 0) return true;
    point_ -= (step_ /= 2);
    return false;
  }
  value_ = here.value;
  const Spectrum spectrum = WholeSpectrum(here.hessian);
  const double least = std::max(kLeastCurvature, 1e-12 * spectrum.values.maxCoeff());
  const Eigen::Index rank = (spectrum.values.array() > least).count();
  told_ = spectrum.vectors.rightCols(rank);
  inverse_ = told_ * spectrum.values.tail(rank).cwiseInverse().asDiagonal() * told_.transpose();
  step_ = -inverse_ * here.gradient;
  const double length = step_.lpNorm<Eigen::Infinity>();
  has_converged_ = is_quadratic_ ? steps_ > 1 : length < kLastStep;
  if (!is_quadratic_ && length > kLongestStep) step_ *= kLongestStep / length;
  point_ += step_;
  return has_converged_;
}

bool Newton::Tells(const Vector& combination) const {
  return has_converged_ && (combination - told_ * (told_.transpose() * combination)).norm() <
                               1e-5 * combination.norm();
}

}  // namespace netfed
