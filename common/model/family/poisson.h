#ifndef NETFED_COMMON_MODEL_FAMILY_POISSON_H_
#define NETFED_COMMON_MODEL_FAMILY_POISSON_H_

#include <algorithm>
#include <cmath>

#include "common/model/family/family.h"
#include "common/numeric/student.h"

namespace netfed {

class PoissonFamily final : public ScalarFamily {
 public:
  explicit PoissonFamily(const v1::JobSpec& spec)

      : ScalarFamily({.meaning = "half the mean deviance of the counts",
                      .label_kind = LabelKind::kCount,
                      .link = "log",
                      .ratio = "rate ratio",
                      .keys = {"exposure"},
                      .dispersion = spec.multilevel().dispersion() == v1::DISPERSION_FIXED
                                        ? Dispersion::kOne
                                        : Dispersion::kAtLeastOne,
                      .is_likelihood = true,
                      .can_run_off = true}) {}

  // y (e^t - 1 - t) with t = z - log y: the same value, without the cancellation of large counts.
  double Loss(double z, double y) const override {
    if (y == 0) return std::exp(z);
    const double t = z - std::log(y);
    return y * (std::expm1(t) - t);
  }
  Slopes SlopesAt(double z, double y) const override {
    const double rate = std::exp(z);
    return {rate - y, rate};
  }
  double Mean(double z) const override { return std::exp(z); }
  double Curvature(double y) const override { return std::max(y, 1.0); }
  double LogConstant(const Response& row) const override {
    const double y = row.label;
    return y == 0 ? 0 : row.weight * (y * std::log(y) - y - LogFactorial(y));
  }
  double OffsetTerm(double offset) const override { return std::exp(offset); }
  double FirstIntercept(double targets, double offsets, double /*weight*/) const override {
    return std::log(targets / offsets);
  }
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_POISSON_H_
