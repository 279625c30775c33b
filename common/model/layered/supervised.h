#ifndef NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_
#define NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_

#include "common/model/core/model.h"

// Models that predict a label: linear ones, and networks with hidden layers.

namespace netfed {

std::unique_ptr<Model> MakeSupervisedModel(const v1::JobSpec& spec, size_t inputs);

// For a linear model with one score, whose proximal step is a closed form or Newton's method.
std::unique_ptr<LocalLosses> MakeLinearLosses(const v1::JobSpec& spec, const Rows& rows,
                                              double mean_rows);

// For any layers. Its proximal step needs gradients only.
std::unique_ptr<LocalLosses> MakeLayeredLosses(const v1::JobSpec& spec, const Rows& rows,
                                               double mean_rows);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_
