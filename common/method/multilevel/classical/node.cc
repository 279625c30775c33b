#include "common/method/multilevel/classical/node.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "common/method/core/folds.h"

namespace netfed::multilevel::classical {

bool AreAllAlike(const Family& family, std::span<const Response> rows) {
  const auto all_are = [&](double label) {
    return std::ranges::all_of(rows, [&](const Response& row) { return row.label == label; });
  };
  return family.traits.can_run_off && (all_are(0) || (family.has_classes() && all_are(1)));
}

bool Node::Take(uint32_t node) {
  rows_.Learnt(node, kHeldOut, design_.linear(), sample);
  if (sample.responses.empty() ||
      (design_.kind == Design::Kind::kNodeIntercepts && AreAllAlike(family_, sample.responses)))
    return false;
  likelihood.SetSample(sample);
  z.noalias() = sample.x * design_.varying;
  return true;
}

void Node::FindMode(const Vector& weights, const Matrix& factor, bool is_near) {
  constexpr int kMostSteps = 100;
  // Below the first gain a whole step is safe, and after one below the second only rounding is
  // left.
  constexpr double kSafeGain = 1e-3;
  constexpr double kLastGain = 1e-13;
  const double prior = design_.has_prior() ? 1 : 0;
  a.noalias() = z * factor;
  if (!is_near) mode.setZero(z.cols());
  scores.noalias() = sample.x * weights;
  if (is_near) scores.noalias() += a * mode;
  Eigen::LLT<Matrix> hessian;
  bool is_found = z.cols() == 0;
  for (int steps = 0;; ++steps) {
    const Vector& curvatures = likelihood.Curvatures(scores);
    inverse.noalias() = a.transpose() * curvatures.asDiagonal() * a;
    inverse.diagonal().array() += std::max(prior, 1e-100);
    hessian.compute(inverse);
    if (is_found || steps == kMostSteps) break;
    const Vector gradient = a.transpose() * likelihood.loss().slopes() + prior * mode;
    step_ = -hessian.solve(gradient);
    change_.noalias() = a * step_;
    const double gain = -gradient.dot(step_);
    is_found = likelihood.is_quadratic() || !(gain > kLastGain);
    double length = 1;
    if (!is_found && (gain > kSafeGain || change_.lpNorm<Eigen::Infinity>() > 1)) {
      const auto value_at = [&](double share) {
        return likelihood.Value(scores + share * change_) +
               prior * (mode + share * step_).squaredNorm() / 2;
      };
      const double before = value_at(0);
      for (int i = 0; i < kMostHalvings && !(value_at(length) <= before); ++i) length /= 2;
    }
    mode += length * step_;
    scores += length * change_;
  }
  inverse = hessian.solve(Matrix::Identity(z.cols(), z.cols()));
  log_determinant = 2 * hessian.matrixLLT().diagonal().array().log().sum();
}

Matrix Node::Coupling() const {
  return inverse * (a.transpose() * likelihood.curvatures().asDiagonal() * sample.x);
}

}  // namespace netfed::multilevel::classical
