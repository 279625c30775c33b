#include "common/numeric/quasi_newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace netfed {
namespace {

using Eigen::Index;

constexpr int kMostTries = 40;
constexpr double kSufficientDecrease = 1e-4;
constexpr double kValueRounding = 1e-11;

double Evaluate(const QuasiNewtonSolver::Problem& problem, const Vector& z, Vector& gradient) {
  return problem.smooth(z, gradient) +
         (problem.lasso.size() > 0 ? problem.lasso.dot(z.cwiseAbs()) : 0);
}

}  // namespace

void QuasiNewtonSolver::Solve(const Problem& problem, Vector& z) {
  pair_count_ = 0;
  value_ = Evaluate(problem, z, gradient_);
  FindResidual(problem, z);
  const double goal = std::max(problem.reduction * residual_.norm(), problem.rounding);
  for (int step = 0; step < problem.most_steps && residual_.norm() > goal; ++step) {
    FindDirection(problem, z);
    if (!Search(problem, z)) {
      if (std::exchange(pair_count_, 0) == 0) break;
      continue;
    }
    // Where f curves downwards, a pair would spoil the estimate.
    if (const double product = (next_ - z).dot(next_gradient_ - gradient_); product > 0) {
      Pair& pair = pairs_[pair_count_++ % kMemory];
      pair.move = next_ - z;
      pair.change = next_gradient_ - gradient_;
      pair.product = product;
    }
    z.swap(next_);
    gradient_.swap(next_gradient_);
    FindResidual(problem, z);
  }
}

void QuasiNewtonSolver::FindResidual(const Problem& problem, const Vector& z) {
  residual_ = gradient_;
  for (Index j = 0; j < problem.lasso.size(); ++j) {
    const double lasso = problem.lasso[j];
    residual_[j] +=
        z[j] != 0 ? std::copysign(lasso, z[j]) : std::clamp(-gradient_[j], -lasso, lasso);
  }
}

void QuasiNewtonSolver::FindDirection(const Problem& problem, const Vector& z) {
  const int oldest = std::max(pair_count_ - kMemory, 0);
  std::array<double, kMemory> shares{};
  direction_ = -residual_;
  for (int i = pair_count_ - 1; i >= oldest; --i) {
    const Pair& pair = pairs_[i % kMemory];
    shares[i % kMemory] = pair.move.dot(direction_) / pair.product;
    direction_ -= shares[i % kMemory] * pair.change;
  }
  direction_.array() /= problem.curvatures.array();
  if (pair_count_ > 0) {
    const Pair& last = pairs_[(pair_count_ - 1) % kMemory];
    direction_ *= last.product / (last.change.array().square() / problem.curvatures.array()).sum();
  }
  for (int i = oldest; i < pair_count_; ++i) {
    const Pair& pair = pairs_[i % kMemory];
    direction_ += (shares[i % kMemory] - pair.change.dot(direction_) / pair.product) * pair.move;
  }
  // A weight leaves zero only downhill.
  for (Index j = 0; j < problem.lasso.size(); ++j) {
    if (problem.lasso[j] > 0 && z[j] == 0 && direction_[j] * residual_[j] >= 0) direction_[j] = 0;
  }
}

// Finds a better point `next_` along the direction. False if there seems to be none.
bool QuasiNewtonSolver::Search(const Problem& problem, const Vector& z) {
  double step = 1;
  for (int attempt = 0; attempt < kMostTries; ++attempt) {
    next_ = z + step * direction_;
    for (Index j = 0; j < problem.lasso.size(); ++j) {
      if (problem.lasso[j] > 0 && next_[j] * z[j] < 0) next_[j] = 0;
    }
    const double expected = residual_.dot(next_ - z);
    if (expected == 0) return false;
    const double value = Evaluate(problem, next_, next_gradient_);
    double change = value - value_;
    // Near the minimum a difference of values is all rounding, but the slopes still tell.
    if (std::abs(change) <= kValueRounding * std::abs(value_))
      change = expected + (next_gradient_ - gradient_).dot(next_ - z) / 2;
    if (expected < 0 && change <= kSufficientDecrease * expected) {
      value_ = value;
      return true;
    }
    // The lowest point of the parabola through what is known.
    const double share = expected / (2 * (expected - change));
    step *= std::isfinite(share) ? std::clamp(share, 0.05, 0.5) : 0.05;
  }
  return false;
}

}  // namespace netfed
