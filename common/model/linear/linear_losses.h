#ifndef NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSSES_H_
#define NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSSES_H_

#include "common/design/rows.h"
#include "common/model/core/local_losses.h"
#include "common/model/family/family.h"

namespace netfed {

// For a linear model with one score, whose proximal step is a closed form or Newton's method.
std::unique_ptr<LocalLosses> MakeLinearLosses(const v1::JobSpec& spec, const FamilyPtr& family,
                                              const Rows& rows, double mean_rows);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSSES_H_
