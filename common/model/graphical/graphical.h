#ifndef NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_H_
#define NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_H_

#include "common/model/core/model.h"

// The Gaussian graphical model. Its parameters are a whole precision matrix T, row by row, and
//
//   L(T) = tr(S T) - log det T + ridge |T|^2 + lasso sum_{a != b} |T_ab|
//
// where S is the covariance of the node's rows about their own mean. A node with no rows has the
// loss 0 wherever T is positive definite.

namespace netfed {

std::unique_ptr<Model> MakeGraphicalModel(const v1::JobSpec& spec, size_t inputs);
std::unique_ptr<LocalLosses> MakeGraphicalLosses(const v1::JobSpec& spec, const Rows& rows,
                                                 double mean_rows);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_GRAPHICAL_GRAPHICAL_H_
