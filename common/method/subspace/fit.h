#ifndef NETFED_COMMON_METHOD_SUBSPACE_FIT_H_
#define NETFED_COMMON_METHOD_SUBSPACE_FIT_H_

#include "common/method/subspace/penalty.h"
#include "common/model/linear/newton.h"

namespace netfed::subspace {

// Sets w to the minimiser of L(w) + p'Rp, where p is w without its intercept, starting from w.
// L must have no lasso. The work grows only linearly with the features when the rows are fewer.
void Fit(const LinearObjective& loss, const Penalty& penalty, NewtonSolver& newton,
         Eigen::Ref<Vector> w);

}  // namespace netfed::subspace

#endif  // NETFED_COMMON_METHOD_SUBSPACE_FIT_H_
