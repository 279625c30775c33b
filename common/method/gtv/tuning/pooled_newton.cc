#include "common/method/gtv/tuning/pooled_newton.h"

#include <cmath>

#include "common/method/gtv/tuning/pool.h"
#include "common/model/family/squared.h"
#include "common/model/linear/newton.h"

namespace netfed::gtv {
namespace {

// It has converged once a step promises less than this share of the loss.
constexpr double kLeastPromise = 1e-9;
// What is left of a first loss after this share is only rounding.
constexpr double kLossOfRounding = 1e-24;

Matrix HessianIn(std::span<const double> sums, Eigen::Index d) {
  Matrix hessian(d, d);
  size_t entry = kPoolGradient + d;
  for (Eigen::Index a = 0; a < d; ++a) {
    for (Eigen::Index b = 0; b <= a; ++b) hessian(a, b) = hessian(b, a) = sums[entry++];
  }
  return hessian;
}

// A square R with R'R = `hessian`. Each weight counts in its own scale, so no small one is lost.
RowMatrix RootOf(const Matrix& hessian) {
  const Vector scales =
      hessian.diagonal().unaryExpr([](double entry) { return entry > 0 ? std::sqrt(entry) : 1; });
  const Spectrum spectrum = PositiveSpectrum(scales.cwiseInverse().asDiagonal() * hessian *
                                             scales.cwiseInverse().asDiagonal());
  RowMatrix root = RowMatrix::Zero(hessian.rows(), hessian.cols());
  for (Eigen::Index k = 0; k < spectrum.values.size(); ++k)
    root.row(k) = std::sqrt(spectrum.values[k]) * spectrum.vectors.col(k).cwiseProduct(scales);
  return root;
}

}  // namespace

PooledNewton::PooledNewton(size_t dimension, size_t features)
    : features_(static_cast<Eigen::Index>(features)),
      point_(Vector::Zero(static_cast<Eigen::Index>(dimension))),
      best_(point_) {}

void PooledNewton::Take(std::span<const double> sums) {
  if (has_converged_) return;
  if (sums[kPoolOverflows] > 0 || sums[kPoolLoss] > loss_) {
    point_ = best_ + (point_ - best_) / 4;
    return;
  }
  best_ = point_;
  loss_ = sums[kPoolLoss];
  if (std::isinf(first_loss_)) first_loss_ = loss_;
  slopes_squared_ = sums[kPoolSlopesSquared];
  has_converged_ = loss_ <= kLossOfRounding * first_loss_;
  if (has_converged_) return;
  const Vector next = NextPoint(sums);
  const double promise =
      AsVector(sums.subspan(kPoolGradient, best_.size())).dot(best_ - next) +
      sums[kPoolLasso] * (best_.head(features_).lpNorm<1>() - next.head(features_).lpNorm<1>());
  has_converged_ = promise <= kLeastPromise * loss_;
  if (!has_converged_ && next.allFinite()) point_ = next;
}

// The quadratic model is a least-squares problem, so a node's solver can add the lasso to it.
Vector PooledNewton::NextPoint(std::span<const double> sums) const {
  const Eigen::Index d = best_.size();
  const Vector gradient = AsVector(sums.subspan(kPoolGradient, d));
  const RowMatrix root = RootOf(HessianIn(sums, d));
  std::vector<Response> labels(d);
  for (Eigen::Index r = 0; r < d; ++r) labels[r].label = root.row(r).dot(best_);
  const SquaredFamily squared;
  const auto rows = squared.MakeNodeLoss();
  rows->SetRows(labels);
  const LinearObjective model = {.loss = rows.get(),
                                 .x = Inputs(root.data(), d, d, Eigen::OuterStride<>(d)),
                                 .responses = labels,
                                 .row_weight = 0.5,
                                 .lasso = sums[kPoolLasso],
                                 .penalised = features_};

  // No loss falls below 0. A step that promises much more than that comes of a loss with little
  // curvature here, and is held back. The last stiffness always suffices.
  Vector next;
  for (const double share : {0.0, 1e-4, 1e-3, 1e-2, 1e-1, 1.0}) {
    const double stiffness =
        std::max(share * gradient.squaredNorm() / loss_, NewtonSolver::NegligibleStiffness(model));
    next = best_;
    NewtonSolver().Solve(
        {.loss = model, .anchor = best_, .stiffness = stiffness, .tilt = &gradient}, next);
    if (gradient.dot(best_ - next) <= 3 * loss_) break;
  }
  return next;
}

}  // namespace netfed::gtv
