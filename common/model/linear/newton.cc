#include "common/model/linear/newton.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

using Eigen::Index;

constexpr int kMostIterations = 100;

double Sign(double value) { return value > 0 ? 1 : (value < 0 ? -1 : 0); }

}  // namespace

double NewtonSolver::NegligibleStiffness(const LinearObjective& loss) {
  const double curvature =
      loss.loss->Flatness() * loss.mean_weight * loss.row_weight * loss.x.squaredNorm();
  return 1e-11 * (curvature > 0 ? curvature : 1);
}

void NewtonSolver::Solve(const Problem& problem, Eigen::Ref<Vector> z) {
  double residual = Linearise(problem, z);
  const double goal = problem.reduction * residual;
  for (int i = 0; i < kMostIterations && residual > goal; ++i) {
    FindDirection(problem, z);
    const double step = FindStep(problem, z);
    if (step == 0) break;
    z += step * direction_;
    residual = Linearise(problem, z);
  }
}

// Returns the norm of the optimality residual, or 0 if rounding alone could explain it.
double NewtonSolver::Linearise(const Problem& problem, const Eigen::Ref<const Vector>& z) {
  const LinearObjective& loss = problem.loss;
  scores_.resize(loss.x.rows());
  for (Index r = 0; r < loss.x.rows(); ++r) scores_[r] = loss.x.row(r).transpose().dot(z);
  loss.loss->Differentiate(scores_, loss.row_weight);
  slope_.setZero(z.size());
  magnitudes_.setZero(z.size());
  for (Index r = 0; r < loss.x.rows(); ++r) {
    const auto x = loss.x.row(r).transpose();
    const double slope = loss.loss->slopes()[r];
    slope_ += slope * x;
    const double score_size =
        1 + std::abs(loss.responses[r].offset) + x.cwiseProduct(z).cwiseAbs().sum();
    magnitudes_ += (std::abs(slope) + loss.loss->curvatures()[r] * score_size) * x.cwiseAbs();
  }
  slope_.head(loss.penalised) += 2 * loss.ridge * z.head(loss.penalised);
  magnitudes_ += problem.stiffness * z.cwiseAbs() + slope_.cwiseAbs();
  gradient_ = slope_ + problem.stiffness * (z - problem.anchor);
  if (problem.tilt != nullptr) gradient_ += *problem.tilt;

  double squares = 0;
  bool is_rounding = true;
  for (Index j = 0; j < z.size(); ++j) {
    const double lasso = j < loss.penalised ? loss.lasso : 0;
    const double kink = z[j] != 0 ? lasso * Sign(z[j]) : std::clamp(-gradient_[j], -lasso, lasso);
    slope_[j] += kink;
    const double residual = gradient_[j] + kink;
    squares += residual * residual;
    is_rounding = is_rounding && std::abs(residual) <= kLastDigits * magnitudes_[j];
  }
  return is_rounding ? 0 : std::sqrt(squares);
}

void NewtonSolver::FindDirection(const Problem& problem, const Eigen::Ref<const Vector>& z) {
  const LinearObjective& loss = problem.loss;
  loss.loss->Hessian(loss.x, hessian_);
  // The factor keeps the matrix positive definite when the stiffness is lost in its rounding.
  hessian_.diagonal() *= 1 + 1e-14;
  hessian_.diagonal().array() += problem.stiffness;
  hessian_.diagonal().head(loss.penalised).array() += 2 * loss.ridge;
  if (loss.lasso > 0) {
    FindLassoDirection(loss, z);
  } else {
    direction_ = factors_.compute(hessian_).solve(-gradient_);
  }
}

// Alternates between solving for the weights that are free, and freeing the zero that wants it
// most.
void NewtonSolver::FindLassoDirection(const LinearObjective& loss,
                                      const Eigen::Ref<const Vector>& z) {
  direction_.setZero(z.size());
  signs_ = z.unaryExpr(&Sign);
  signs_.tail(z.size() - loss.penalised).setZero();
  for (Index i = 0; i < 10 * (z.size() + 1); ++i) {
    if (!StepOnActiveSet(loss, z)) continue;
    Index freed = -1;
    double strongest = 0;
    for (Index j = 0; j < loss.penalised; ++j) {
      if (signs_[j] != 0) continue;
      const double pull = gradient_[j] + hessian_.col(j).dot(direction_);
      const double threshold = loss.lasso + kLastDigits * magnitudes_[j];
      if (std::abs(pull) > std::max(threshold, std::abs(strongest))) {
        freed = j;
        strongest = pull;
      }
    }
    if (freed < 0) return;
    signs_[freed] = -Sign(strongest);
  }
}

// Moves towards the model's minimum over the free weights. False if one reached zero on the way.
bool NewtonSolver::StepOnActiveSet(const LinearObjective& loss, const Eigen::Ref<const Vector>& z) {
  active_.clear();
  for (Index j = 0; j < z.size(); ++j) {
    if (j >= loss.penalised || signs_[j] != 0) active_.push_back(j);
  }
  if (active_.empty()) return true;
  const Vector pull = gradient_ + hessian_ * direction_ + loss.lasso * signs_;
  const Vector move = factors_.compute(hessian_(active_, active_)).solve(-pull(active_));
  double share = 1;
  Index blocker = -1;
  for (Index a = 0; a < move.size(); ++a) {
    const Index j = active_[a];
    const double now = z[j] + direction_[j];
    if (signs_[j] * (now + share * move[a]) < 0) {
      share = -now / move[a];
      blocker = j;
    }
  }
  direction_(active_) += share * move;
  if (blocker < 0) return true;
  direction_[blocker] = -z[blocker];
  signs_[blocker] = 0;
  return false;
}

// The objective's slope at z + t * direction, from the left. It rises with t.
double NewtonSolver::SlopeAlong(const Problem& problem, const Eigen::Ref<const Vector>& z,
                                double t) {
  const LinearObjective& loss = problem.loss;
  ThrowIfInterrupted();
  tried_scores_ = scores_ + t * score_direction_;
  loss.loss->Differentiate(tried_scores_, loss.row_weight);
  double slope = 0;
  for (Index r = 0; r < scores_.size(); ++r) slope += loss.loss->slopes()[r] * score_direction_[r];
  slope += problem.stiffness * direction_.dot(z - problem.anchor + t * direction_);
  if (problem.tilt != nullptr) slope += direction_.dot(*problem.tilt);
  for (Index j = 0; j < loss.penalised; ++j) {
    const double at = z[j] + t * direction_[j];
    slope += direction_[j] * (2 * loss.ridge * at + loss.lasso * Sign(at != 0 ? at : z[j]));
  }
  return slope;
}

// Works on slopes, not values, because near the minimum a difference of values is all rounding.
double NewtonSolver::FindStep(const Problem& problem, const Eigen::Ref<const Vector>& z) {
  score_direction_.noalias() = problem.loss.x * direction_;
  const double at_end = SlopeAlong(problem, z, 1);
  if (at_end <= kLastDigits * magnitudes_.dot(direction_.cwiseAbs())) return 1;
  // As the slope rises, the whole step changes the value by at most the mean of these two.
  if (SlopeAlong(problem, z, 0.5) + at_end < 0) return 1;
  double low = 0;
  double high = 1;
  for (int i = 0; i < kMostHalvings && high - low > 1e-9 * high; ++i) {
    const double middle = (low + high) / 2;
    (SlopeAlong(problem, z, middle) < 0 ? low : high) = middle;
  }
  // Ending just past a kink of the slope lets the next step see the curvature there.
  return low > 0 ? high : 0;
}

}  // namespace netfed
