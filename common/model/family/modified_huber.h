#ifndef NETFED_COMMON_MODEL_FAMILY_MODIFIED_HUBER_H_
#define NETFED_COMMON_MODEL_FAMILY_MODIFIED_HUBER_H_

#include <algorithm>
#include <cmath>

#include "common/model/family/family.h"

namespace netfed {

// It is a function of the margin t = (2y - 1) z.
class ModifiedHuberFamily final : public ScalarFamily {
 public:
  ModifiedHuberFamily()
      : ScalarFamily({.meaning = "a penalty for being on the wrong side",
                      .label_kind = LabelKind::kClass}) {}

  double Loss(double z, double y) const override {
    const double t = (2 * y - 1) * z;
    const double shortfall = std::max(1 - t, 0.0);
    return t >= -1 ? shortfall * shortfall : -4 * t;
  }
  Slopes SlopesAt(double z, double y) const override {
    const double sign = 2 * y - 1;
    const double t = sign * z;
    return {-2 * sign * std::clamp(1 - t, 0.0, 2.0), std::abs(t) <= 1 ? 2.0 : 0.0};
  }
  double Mean(double z) const override { return (1 + std::clamp(z, -1.0, 1.0)) / 2; }
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_MODIFIED_HUBER_H_
