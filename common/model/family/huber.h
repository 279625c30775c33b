#ifndef NETFED_COMMON_MODEL_FAMILY_HUBER_H_
#define NETFED_COMMON_MODEL_FAMILY_HUBER_H_

#include <algorithm>
#include <cmath>

#include "common/model/family/family.h"

namespace netfed {

class HuberFamily final : public ScalarFamily {
 public:
  explicit HuberFamily(const v1::JobSpec& spec)
      : ScalarFamily({.meaning = "the mean squared error, in which large errors count less",
                      .keys = {"huber_delta"}}),
        delta_(spec.huber_delta()) {}

  double Loss(double z, double y) const override {
    const double r = std::abs(z - y);
    return r <= delta_ ? r * r : delta_ * (2 * r - delta_);
  }
  Slopes SlopesAt(double z, double y) const override {
    return {2 * std::clamp(z - y, -delta_, delta_), std::abs(z - y) <= delta_ ? 2.0 : 0.0};
  }

 private:
  double delta_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_HUBER_H_
