#ifndef NETFED_COMMON_METHOD_MULTILEVEL_ALONE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_ALONE_H_

#include <array>

#include "common/method/multilevel/likelihood.h"
#include "common/method/multilevel/shape.h"

namespace netfed::multilevel {

// The ridges that "each node alone" tries, on the summed loss and in standardised units.
inline constexpr std::array kRidges = {1e8, 1e3, 100.0, 30.0, 10.0, 3.0, 1.0, 0.1, 1e-3};

// What a careful owner could learn from one node's rows: a column of weights for each of kRidges.
Matrix FitAlone(Likelihood& likelihood, Sample& sample, const Shape& shape);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_ALONE_H_
