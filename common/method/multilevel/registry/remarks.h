#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_

#include <string>
#include <vector>

#include "common/method/multilevel/registry/fit_coordinator.h"

namespace netfed::multilevel {

// What a job's submitter is told of its totals and of its main fit.

// Refuses data from which nothing can be learnt.
absl::Status ValidateData(const Plan& plan, const Counts& counts, const Moments& moments);

std::vector<std::string> WarningsOfCounts(const Plan& plan,
                                          const std::vector<Coefficient>& coefficients,
                                          const Counts& counts);

// The fit must be done.
std::vector<std::string> WarningsOfFit(const Plan& plan,
                                       const std::vector<Coefficient>& coefficients,
                                       const Shape& shape, FitCoordinator& fit);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_
