#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_

#include <string>
#include <vector>

#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel {

// What a job's submitter is told of its totals and of its main fit.

// Refuses data from which nothing can be learnt.
absl::Status ValidateData(const Plan& plan, const Counts& counts, const Moments& moments);

std::vector<std::string> WarningsOfCounts(const Plan& plan,
                                          const std::vector<Coefficient>& coefficients,
                                          const Counts& counts);

// What is odd about a fit that is done.
struct FitFacts {
  // Its scores still grew, in rows that no longer count: the weights have no finite best value.
  bool runs_off = false;
  // For each weight of a model: whether its column adds nothing to those before it, so that it
  // stays put; and the same even if a ridge gives it an estimate.
  std::vector<bool> is_redundant;
  std::vector<bool> is_collinear;
  double residual_df = 0;
};

std::vector<std::string> WarningsOfFit(const Plan& plan,
                                       const std::vector<Coefficient>& coefficients,
                                       const Shape& shape, const FitFacts& fit);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_REMARKS_H_
