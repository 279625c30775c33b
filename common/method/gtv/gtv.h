#ifndef NETFED_COMMON_METHOD_GTV_GTV_H_
#define NETFED_COMMON_METHOD_GTV_GTV_H_

#include "common/method/core/method.h"

// Generalised total variation minimisation, after SarcheshmehPour, Tian, Zhang and Jung,
// "Networked Federated Multi-Task Learning". docs/explanation/gtv.md derives it.
//
//   minimise  F(w) = sum_i L_i(w_i) + lambda sum_e A_e phi((Dw)_e),   (Dw)_e = w_head - w_tail

namespace netfed {

const Method& GtvMethod();

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_GTV_GTV_H_
