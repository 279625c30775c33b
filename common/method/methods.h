#ifndef NETFED_COMMON_METHOD_METHODS_H_
#define NETFED_COMMON_METHOD_METHODS_H_

#include <vector>

#include "common/method/core/method.h"

namespace netfed {

// The method that the spec names.
const Method& MethodOf(const v1::JobSpec& spec);

// For each method, a spec that has nothing but that.
std::vector<v1::JobSpec> SpecsOfAllMethods();

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_METHODS_H_
