#include "common/method/multilevel/classical/local_model.h"

#include <algorithm>
#include <cmath>

#include "common/method/multilevel/equations/node_block.h"

namespace netfed::multilevel::classical {
namespace {

// In units of theta's own size, but for a small one: the farthest that it moves in one step, and
// the least curvature that tells it where to go.
constexpr double kReach = 0.7;
constexpr double kLeastSize = 0.05;
constexpr double kFlat = 1e-7;

}  // namespace

Matrix CurvatureOfWeights(const Design& design, const Expansion& total) {
  return (design.kind == Design::Kind::kNormal ? total.products : total.hessian)
      .topLeftCorner(design.linear(), design.linear());
}

LocalModel::LocalModel(const Design& design, const Matrix& free, double rows,
                       const Expansion& total) {
  const Index linear = design.linear();
  const Index thetas = design.thetas();
  const Matrix root = InverseRoot(free.transpose() * CurvatureOfWeights(design, total) * free);
  const Matrix whitening = root * free.transpose();
  inverse = whitening.transpose() * whitening;
  rank = (root.diagonal().array() != 0).count();
  value = total.value;
  if (design.kind == Design::Kind::kNormal) {
    value -= 2 * (root.diagonal().array() != 0).select(root.diagonal().array().log(), 0).sum();
    TakeNormal(design, std::max(rows - static_cast<double>(rank), 0.5), total);
    return;
  }
  const Matrix cross = total.hessian.topRightCorner(linear, thetas);
  weights_step = -inverse * total.gradient.head(linear);
  weights_gain = (whitening * total.gradient.head(linear)).squaredNorm() / 2;
  coupling = inverse * cross;
  gradient = total.gradient.tail(thetas) + cross.transpose() * weights_step;
  hessian = total.hessian.bottomRightCorner(thetas, thetas) - cross.transpose() * coupling;
}

// See normal.cc. The weights and the noise are at their best for this theta.
void LocalModel::TakeNormal(const Design& design, double residual_df, const Expansion& total) {
  constexpr double kLeastNoise = 1e-20;
  const Index linear = design.linear();
  const Index thetas = design.thetas();
  weights_step = inverse * total.products.col(linear).head(linear);
  Vector residual(linear + 1);
  residual << -weights_step, 1;
  residual_squares = std::max(residual.dot(total.products * residual), kLeastNoise * residual_df);
  const double precision = residual_df / residual_squares;
  value = (value + residual_df * std::log(residual_squares)) / 2;
  std::vector<Matrix> solved;
  Matrix pulls(linear + 1, thetas);
  gradient = total.gradient;
  hessian = total.hessian;
  for (Index k = 0; k < thetas; ++k) {
    const Matrix& slopes = total.slopes_of_products[k];
    solved.emplace_back(inverse * slopes.topLeftCorner(linear, linear));
    pulls.col(k) = slopes * residual;
    gradient[k] += solved[k].trace();
    for (Index l = 0; l <= k; ++l)
      hessian(l, k) = hessian(k, l) -= solved[k].cwiseProduct(solved[l].transpose()).sum();
  }
  const Vector of_noise = pulls.transpose() * residual;
  const Matrix moves = inverse * pulls.topRows(linear);
  gradient = (gradient + precision * of_noise) / 2;
  hessian = (hessian - precision / residual_squares * of_noise * of_noise.transpose() -
             2 * precision * pulls.topRows(linear).transpose() * moves) /
            2;
  coupling = Matrix::Zero(linear, thetas);
}

LocalModel::Step LocalModel::StepFrom(const Design& design, const Vector& theta) const {
  Step step{weights_step, Vector::Zero(theta.size()), weights_gain};
  if (theta.size() == 0) return step;
  const Vector spreads = design.FactorOf(theta).rowwise().norm();
  Vector sizes(theta.size());
  for (Index k = 0; k < theta.size(); ++k)
    sizes[k] = std::max(spreads[design.entries[k].first], kLeastSize);
  const Spectrum spectrum = WholeSpectrum(sizes.asDiagonal() * hessian * sizes.asDiagonal());
  for (Index k = 0; k < theta.size(); ++k) {
    const Vector direction = sizes.cwiseProduct(spectrum.vectors.col(k));
    const double slope = direction.dot(gradient);
    const double curvature = spectrum.values[k];
    if (std::abs(slope) < kFlat && std::abs(curvature) < kFlat) continue;
    const bool is_near = std::abs(slope) < kReach * curvature;
    const double length = is_near ? -slope / curvature : -std::copysign(kReach, slope);
    step.is_newtons = step.is_newtons && is_near;
    step.theta += length * direction;
    step.gain -= length * (slope + length * curvature / 2);
  }
  step.weights -= coupling * step.theta;
  return step;
}

Matrix LocalModel::Covariance() const {
  if (hessian.size() == 0) return inverse;
  const Matrix of_theta = MapEigenvalues(
      hessian, [](double curvature) { return curvature > 1e-3 ? 1 / curvature : 0; });
  return inverse + coupling * of_theta * coupling.transpose();
}

}  // namespace netfed::multilevel::classical
