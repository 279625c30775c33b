#ifndef NETFED_COMMON_METHOD_SUBSPACE_DIRECTIONS_H_
#define NETFED_COMMON_METHOD_SUBSPACE_DIRECTIONS_H_

#include <string>

#include "common/design/scaling.h"
#include "common/numeric/dense.h"
#include "common/platform/base/status.h"
#include "netfed/v1/status.pb.h"

namespace netfed::subspace {

// Adds the orthonormal `basis` that a component has learnt, in the data's units. A component is
// named by its first node.
void AddDirections(const std::string& component, Matrix basis, const Scaling& scaling,
                   v1::Models& models);

absl::Status WriteDirections(const v1::Models& models, const std::string& path);

}  // namespace netfed::subspace

#endif  // NETFED_COMMON_METHOD_SUBSPACE_DIRECTIONS_H_
