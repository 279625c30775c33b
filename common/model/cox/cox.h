#ifndef NETFED_COMMON_MODEL_COX_COX_H_
#define NETFED_COMMON_MODEL_COX_COX_H_

#include <memory>

#include "common/model/core/model.h"

namespace netfed {

// Proportional hazards. Each node has a baseline hazard of its own, which is never estimated, so a
// model is a weight for each feature and its prediction is a risk score.
std::unique_ptr<Model> MakeCoxModel(const v1::JobSpec& spec, const FamilyPtr& family,
                                    size_t inputs);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_COX_COX_H_
