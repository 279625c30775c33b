#ifndef NETFED_COMMON_METHOD_SUBSPACE_PENALTY_H_
#define NETFED_COMMON_METHOD_SUBSPACE_PENALTY_H_

#include "common/model/linear/newton.h"
#include "common/numeric/dense.h"
#include "netfed/v1/job.pb.h"

namespace netfed::subspace {

// The matrix R of the penalty w'Rw, by its eigenvalues: one along each of some orthonormal
// directions, and one for all that is orthogonal to them.
struct Penalty {
  // Returns X (R + shift I)^power.
  Matrix Times(const Matrix& x, double shift, double power) const;

  double Value(const Eigen::Ref<const Vector>& w) const;
  double Trace() const;

  Matrix directions;  // As columns, the most used first.
  Vector along;
  double elsewhere = 0;
};

// R = alpha I, with which the first round begins.
Penalty FirstPenalty(const v1::Subspace& spec, Eigen::Index features);

// The R that is best for models whose mean w w' has the spectrum `z`.
Penalty BestPenalty(const v1::Subspace& spec, Spectrum z);

// Sets w to the minimiser of L(w) + p'Rp, where p is w without its intercept, starting from w.
// L must have no lasso. The work grows only linearly with the features when the rows are fewer.
void Fit(const LinearObjective& loss, const Penalty& penalty, NewtonSolver& newton,
         Eigen::Ref<Vector> w);

}  // namespace netfed::subspace

#endif  // NETFED_COMMON_METHOD_SUBSPACE_PENALTY_H_
