#ifndef NETFED_TESTS_EXTENDING_LOG_COSH_H_
#define NETFED_TESTS_EXTENDING_LOG_COSH_H_

#include <cmath>
#include <numbers>

#include "common/model/family/family.h"

namespace netfed {

// The example of docs/guides/extending.md.
class LogCoshFamily final : public ScalarFamily {
 public:
  LogCoshFamily()
      : ScalarFamily(
            {.meaning = "the mean squared error, in which large errors count only by their size"}) {
  }

  double Loss(double z, double y) const override {
    const double r = std::abs(z - y);
    return 2 * (r + std::log1p(std::exp(-2 * r)) - std::numbers::ln2);
  }
  Slopes SlopesAt(double z, double y) const override {
    const double t = std::tanh(z - y);
    return {2 * t, 2 * (1 - t * t)};
  }
};

}  // namespace netfed

#endif  // NETFED_TESTS_EXTENDING_LOG_COSH_H_
