#ifndef NETFED_COMMON_METHOD_TABULATION_TABULATION_H_
#define NETFED_COMMON_METHOD_TABULATION_TABULATION_H_

#include "common/method/core/method.h"

namespace netfed {

// The methods `table` and `survival`, which learn no model.
const Method& TabulationMethod();

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_TABULATION_H_
