#include "common/method/multilevel/site/alone.h"

#include "common/method/multilevel/equations/node_block.h"
#include "common/method/scores/score_layout.h"

namespace netfed::multilevel {

Matrix FitAlone(Likelihood& likelihood, Sample& sample, const Shape& shape, size_t ridges) {
  constexpr int kMostSteps = 50;
  constexpr double kLeastGain = 1e-6;
  const double on_intercept = likelihood.is_quadratic() ? 0 : kRidgeOnIntercept;
  likelihood.SetSample(sample);
  Matrix fits(shape.linear, ridges);
  Vector w = Vector::Zero(shape.linear);
  Vector descent;
  Matrix curvature;
  double loss = likelihood.Expand(sample.x * w, descent, curvature);
  Vector precisions(shape.linear);
  Matrix factor;
  RowMatrix step;
  for (Index i = 0; i < fits.cols(); ++i) {
    precisions.setConstant(on_intercept).head(shape.features()).setConstant(kRidges.at(i));
    const auto penalty = [&](const Vector& at) { return precisions.dot(at.cwiseAbs2()) / 2; };
    for (int steps = 0; steps < kMostSteps; ++steps) {
      factor = curvature;
      factor.diagonal() += precisions;
      FactorInPlace(factor, 1e-15);
      step = descent - precisions.cwiseProduct(w);
      SolveInPlace(factor, step);
      fits.col(i) = w + step;
      if (likelihood.is_quadratic() ||
          step.col(0).dot(descent - precisions.cwiseProduct(w)) < kLeastGain)
        break;
      const double before = loss + penalty(w);
      for (int halving = 0; halving < kMostHalvings; ++halving) {
        if (likelihood.Value(sample.x * fits.col(i)) + penalty(fits.col(i)) <= before) break;
        fits.col(i) = (w + fits.col(i)) / 2;
      }
      w = fits.col(i);
      loss = likelihood.Expand(sample.x * w, descent, curvature);
    }
  }
  return fits;
}

}  // namespace netfed::multilevel
