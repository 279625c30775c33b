#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_ALONE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_ALONE_H_

#include <cstddef>

#include "common/method/multilevel/equations/shape.h"
#include "common/method/multilevel/site/likelihood.h"

namespace netfed::multilevel {

// What a careful owner could learn from one node's rows: a column of weights for each of the first
// `ridges` of kRidges.
Matrix FitAlone(Likelihood& likelihood, Sample& sample, const Shape& shape, size_t ridges);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_ALONE_H_
