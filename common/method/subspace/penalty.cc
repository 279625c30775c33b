#include "common/method/subspace/penalty.h"

#include <algorithm>
#include <cmath>

namespace netfed::subspace {
namespace {

using Eigen::ArrayXd;

// Each function gives the eigenvalues of M: one for each of Z's that is not zero, and a last one
// that holds in all `others` directions.

ArrayXd ConvexShares(const v1::Subspace& spec, const Vector& values, double others) {
  ArrayXd roots = ArrayXd::Constant(values.size() + 1, spec.epsilon());
  roots.head(values.size()) += values.array();
  roots = roots.sqrt();
  const auto shares_at = [&](double t) -> ArrayXd {
    return (t * roots - spec.eta()).max(0).min(1);
  };
  // The trace of M rises with t, from 0 at `low` to the number of features at `high`.
  double low = spec.eta() / roots.maxCoeff();
  double high = (1 + spec.eta()) / roots.minCoeff();
  for (int halving = 0; halving < 70; ++halving) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    const ArrayXd shares = shares_at(middle);
    const double trace = shares.head(values.size()).sum() + others * shares[values.size()];
    (trace < static_cast<double>(spec.rank()) ? low : high) = middle;
  }
  return shares_at(high);
}

// Rank that Z has no use for is spread evenly, as every other choice is arbitrary.
ArrayXd ProjectorShares(const v1::Subspace& spec, const Vector& values, double others) {
  const Eigen::Index used = std::min<Eigen::Index>(spec.rank(), values.size());
  ArrayXd shares = ArrayXd::Zero(values.size() + 1);
  shares.head(used) = 1;
  if (used < spec.rank()) shares[used] = static_cast<double>(spec.rank() - used) / others;
  return shares;
}

}  // namespace

Matrix Penalty::Times(const Matrix& x, double shift, double power) const {
  const double base = std::pow(elsewhere + shift, power);
  const Vector excess = (along.array() + shift).pow(power) - base;
  const Matrix projected = (x * directions) * excess.asDiagonal();
  return base * x + projected * directions.transpose();
}

double Penalty::Value(const Eigen::Ref<const Vector>& w) const {
  const Vector inside = directions.transpose() * w;
  return along.dot(inside.cwiseAbs2()) + elsewhere * (w - directions * inside).squaredNorm();
}

double Penalty::Trace() const {
  return along.sum() + elsewhere * static_cast<double>(directions.rows() - directions.cols());
}

Penalty FirstPenalty(const v1::Subspace& spec, Eigen::Index features) {
  return {.directions = Matrix(features, 0), .elsewhere = spec.alpha()};
}

Penalty BestPenalty(const v1::Subspace& spec, Spectrum z) {
  const auto others = static_cast<double>(z.vectors.rows() - z.vectors.cols());
  const double eta = spec.eta();
  ArrayXd costs;
  if (spec.form() == v1::FORM_CONVEX) {
    costs = spec.alpha() * eta * (1 + eta) / (eta + ConvexShares(spec, z.values, others));
  } else {
    costs = spec.alpha() * (eta + (1 - ProjectorShares(spec, z.values, others)));
  }
  return {.directions = std::move(z.vectors),
          .along = costs.head(z.values.size()),
          .elsewhere = costs[z.values.size()]};
}

// With v = (R + ridge I)^(1/2) p the penalty is |v|^2: a ridge problem in changed features, whose
// answer lies in the span of their rows.
void Fit(const LinearObjective& loss, const Penalty& penalty, NewtonSolver& newton,
         Eigen::Ref<Vector> w) {
  const Eigen::Index rows = loss.x.rows();
  const Eigen::Index features = loss.penalised;
  const Eigen::Index intercepts = w.size() - features;
  const Eigen::Index kept = std::min(rows, features);
  Matrix x = penalty.Times(loss.x.leftCols(features), loss.ridge, -0.5);
  Matrix v = penalty.Times(w.head(features).transpose(), loss.ridge, 0.5);
  Matrix span;
  if (kept < features) {
    span = OrthonormalBasis(x.transpose());
    x = x * span;
    v = v * span;
  }

  RowMatrix table = RowMatrix::Ones(rows, kept + intercepts);
  table.leftCols(kept) = x;
  Vector z(kept + intercepts);
  z.head(kept) = v.transpose();
  z.tail(intercepts) = w.tail(intercepts);
  const LinearObjective ridge = {
      .loss = loss.loss,
      .x = {table.data(), rows, z.size(), Eigen::OuterStride<>(z.size())},
      .responses = loss.responses,
      .mean_weight = loss.mean_weight,
      .row_weight = loss.row_weight,
      .ridge = 1,
      .penalised = kept};
  // The stiffness holds back the intercept of a node with one class, which has no finite optimum.
  const Vector origin = Vector::Zero(z.size());
  newton.Solve({.loss = ridge, .anchor = origin, .stiffness = 1e-12, .reduction = 1e-9}, z);

  v = z.head(kept).transpose();
  if (kept < features) v = v * span.transpose();
  w.head(features) = penalty.Times(v, loss.ridge, -0.5).transpose();
  w.tail(intercepts) = z.tail(intercepts);
}

}  // namespace netfed::subspace
