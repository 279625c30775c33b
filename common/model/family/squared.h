#ifndef NETFED_COMMON_MODEL_FAMILY_SQUARED_H_
#define NETFED_COMMON_MODEL_FAMILY_SQUARED_H_

#include "common/model/family/family.h"

namespace netfed {

class SquaredFamily final : public ScalarFamily {
 public:
  explicit SquaredFamily(Dispersion dispersion = Dispersion::kFree)
      : ScalarFamily({.meaning = "the mean squared error",
                      .dispersion = dispersion,
                      .is_quadratic = true,
                      .is_likelihood = true,
                      .may_be_private = true}) {}

  double Loss(double z, double y) const override { return (z - y) * (z - y); }
  Slopes SlopesAt(double z, double y) const override { return {2 * (z - y), 2}; }
  double TargetOf(const Response& row) const override { return row.label - row.offset; }
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_SQUARED_H_
