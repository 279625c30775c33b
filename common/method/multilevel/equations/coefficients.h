#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_COEFFICIENTS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_COEFFICIENTS_H_

#include <string>
#include <vector>

#include "common/method/core/plan.h"
#include "common/platform/base/status.h"

namespace netfed::multilevel {

// One weight of a node's model, and what the job asks of it.
struct Coefficient {
  std::string name;
  std::string column;  // Empty for the intercept.
  bool is_category = false;
  bool varies = false;
  bool curves = false;
};

// The features' coefficients, and then any intercept.
std::vector<Coefficient> CoefficientsOf(const Plan& plan);

// Refuses a name in `vary` or `curves` that stands for no coefficient, or for one that cannot have
// that.
absl::Status ValidateNames(const Plan& plan, const std::vector<Coefficient>& coefficients);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_COEFFICIENTS_H_
