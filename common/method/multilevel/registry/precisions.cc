#include "common/method/multilevel/registry/precisions.h"

#include <algorithm>
#include <cmath>

namespace netfed::multilevel {
namespace {

constexpr double kLeastPrecision = 1e-4;
constexpr double kLeastDispersion = 1e-10;
constexpr double kLargestFactor = 10;

}  // namespace

Precisions::Precisions(const Plan& plan, Shape shape)
    : shape_(std::move(shape)),
      kind_of_dispersion_(plan.family->traits.dispersion),
      most_ridge_in_errors_(plan.options.most_ridge_in_errors),
      caution_(plan.spec.multilevel().caution()),
      values_(Vector::Constant(first_own_curve() + std::ssize(shape_.own_curves), 30)),
      changes_(Vector::Zero(values_.size() + 1)),
      moves_(changes_),
      ridge_(caution_ > 0 ? 1 : 0),
      dispersion_(kind_of_dispersion_ == Dispersion::kFree ? 0.5 : 1) {
  for (Index k = 0; k < shape_.own(); ++k) {
    const bool is_slope = shape_.varying[k] < shape_.features();
    values_[k] = values_[shape_.own() + k] = 10 * static_cast<double>(is_slope ? shape_.linear : 1);
  }
  for (const Index curve : shape_.straight) values_[2 * shape_.own() + curve] = kMost;
  values_.tail(std::ssize(shape_.own_curves)).setConstant(100 * static_cast<double>(shape_.linear));
}

Vector Precisions::own() const {
  Vector precisions(shape_.locals());
  precisions.head(shape_.own()) = values_.head(shape_.own());
  for (Index step = 0; step < shape_.locals() - shape_.own(); ++step)
    precisions[shape_.own() + step] = values_[first_own_curve() + step / kCurveSteps];
  return precisions;
}

void Precisions::KeepSpreadsOffZero() {
  constexpr double kMostAtFirst = 1000;
  keeps_off_zero_ = true;
  values_.head(2 * shape_.own()) = values_.head(2 * shape_.own()).cwiseMin(kMostAtFirst);
  changes_.setZero();
}

void Precisions::Learn(const Assessment& sums, const Vector& shared, const Vector& df,
                       double rows) {
  const Index features = shape_.features();
  for (Index k = 0; k < shape_.own(); ++k) {
    const double prior =
        keeps_off_zero_
            ? 1
            : (shape_.varying[k] < features ? caution_ * std::sqrt(features) : caution_ / 3);
    const auto learn = [&](Index which, double effective_df, double squares) {
      Update(which, effective_df, squares + (keeps_off_zero_ ? 1 / values_[which] : 0), prior);
    };
    learn(k, sums.own_effective_df[k], sums.own_squares[k]);
    if (shape_.has_graph)
      learn(shape_.own() + k, sums.graph_effective_df[k], sums.graph_squares[k]);
  }
  for (Index curve = 0; curve < std::ssize(shape_.curved); ++curve) {
    if (std::ranges::count(shape_.straight, curve) > 0) continue;
    const Index first = shape_.FirstStepOf(curve);
    Update(2 * shape_.own() + curve, df.segment(first, kCurveSteps).sum(),
           shared.segment(first, kCurveSteps).squaredNorm(), caution_);
  }
  for (Index curve = 0; curve < std::ssize(shape_.own_curves); ++curve) {
    const auto steps = Eigen::seqN(shape_.own() + kCurveSteps * curve, kCurveSteps);
    Update(first_own_curve() + curve, sums.own_effective_df(steps).sum(),
           sums.own_squares(steps).sum(), caution_ * std::sqrt(features));
  }
  if (caution_ > 0)
    ridge_ =
        (std::max(df.head(features).sum(), 0.0) + 1) / (shared.head(features).squaredNorm() + 0.1);
  if (keeps_off_zero_) ridge_ = std::min(ridge_, most_ridge_in_errors_);
  residual_df_ = rows - df.sum() - sums.own_effective_df.sum() - sums.graph_effective_df.sum();
  LearnDispersion(sums.scatter);
}

void Precisions::Update(Index which, double df, double squares, double prior) {
  double& value = values_[which];
  const double target =
      squares > 0 ? (std::max(df, 0.0) + prior / std::sqrt(value)) / squares : kMost;
  const double move =
      MoveFor(which, std::log(std::clamp(target, kLeastPrecision, kLargestFactor * kMost) / value));
  value = std::clamp(value * std::exp(move), kLeastPrecision, kMost);
}

void Precisions::LearnDispersion(double scatter) {
  if (kind_of_dispersion_ == Dispersion::kOne) return;
  // With no row to spare, small residuals say nothing of the noise.
  const double least = residual_df_ < 0.5
                           ? dispersion_
                           : (kind_of_dispersion_ == Dispersion::kFree ? kLeastDispersion : 1);
  const double target = std::max(least, scatter / std::max(residual_df_, 0.5));
  dispersion_ = std::max(
      least, dispersion_ * std::exp(MoveFor(values_.size(), std::log(target / dispersion_))));
}

// The rules creep where the rows can hardly tell two parts apart, or where a spread is near zero.
// So a move keeps some of the one before, and the more so the less the change has shrunk.
double Precisions::MoveFor(Index which, double change) {
  // Probes are noisy, and a prior can leave several fixed points, so full momentum is safe only
  // without either.
  const double most_kept = caution_ == 0 && !shape_.has_graph ? 1 : 0.85;
  const double ratio = changes_[which] == 0 ? 0 : std::clamp(change / changes_[which], 0.0, 1.0);
  const double most =
      std::max(std::log(kLargestFactor), which == values_.size() ? std::abs(change) : 0);
  changes_[which] = change;
  return moves_[which] =
             std::clamp(change + most_kept * ratio * ratio * moves_[which], -most, most);
}

Vector Precisions::OnShared() const {
  Vector precisions = Vector::Zero(shape_.shared());
  precisions.head(shape_.features()).setConstant(ridge_);
  for (const Index k : shape_.constant) precisions[k] = 0;
  for (Index curve = 0; curve < std::ssize(shape_.curved); ++curve)
    precisions.segment(shape_.FirstStepOf(curve), kCurveSteps)
        .setConstant(values_[2 * shape_.own() + curve]);
  return precisions;
}

double Precisions::Objective(double loss, const Assessment& sums, const Vector& shared) const {
  return loss / dispersion_ + (OnShared().dot(shared.cwiseAbs2()) + own().dot(sums.own_squares) +
                               graph().dot(sums.graph_squares)) /
                                  2;
}

double Precisions::spread_change() const {
  return changes_.head(2 * shape_.own()).lpNorm<Eigen::Infinity>() / 2;
}

void Precisions::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("keeps_off_zero", keeps_off_zero_);
  SaveOrLoadMatrix(archive, "strengths", values_);
  SaveOrLoadMatrix(archive, "changes", changes_);
  SaveOrLoadMatrix(archive, "moves", moves_);
  archive.SaveOrLoad("ridge", ridge_);
  archive.SaveOrLoad("dispersion", dispersion_);
  archive.SaveOrLoad("residual_freedom", residual_df_);
}

}  // namespace netfed::multilevel
