#include "common/method/subspace/fit.h"

#include <algorithm>

namespace netfed::subspace {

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
