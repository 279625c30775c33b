#ifndef NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_
#define NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_

#include "common/model/core/model.h"

// Models that predict a label: linear ones, and networks with hidden layers.

namespace netfed {

std::unique_ptr<Model> MakeSupervisedModel(const v1::JobSpec& spec, const FamilyPtr& family,
                                           size_t inputs);

// For any layers. Its proximal step needs gradients only.
std::unique_ptr<LocalLosses> MakeLayeredLosses(const v1::JobSpec& spec, const FamilyPtr& family,
                                               const Rows& rows, double mean_rows);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LAYERED_SUPERVISED_H_
