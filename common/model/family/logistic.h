#ifndef NETFED_COMMON_MODEL_FAMILY_LOGISTIC_H_
#define NETFED_COMMON_MODEL_FAMILY_LOGISTIC_H_

#include <cmath>

#include "common/model/family/family.h"
#include "common/numeric/student.h"

namespace netfed {

// A y between 0 and 1 is a share of trials, and mixes the losses of the two classes.
class LogisticFamily final : public ScalarFamily {
 public:
  LogisticFamily()
      : ScalarFamily(
            {.meaning =
                 "the mean negative logarithm of the chance that was given to the true class",
             .label_kind = LabelKind::kClass,
             .link = "logit",
             .ratio = "odds ratio",
             .keys = {"trials"},
             .is_likelihood = true,
             .can_run_off = true,
             .may_be_private = true}) {}

  double Loss(double z, double y) const override {
    return (z > 0 ? 1 - y : y) * std::abs(z) + std::log1p(std::exp(-std::abs(z)));
  }
  Slopes SlopesAt(double z, double y) const override {
    const double odds = std::exp(-std::abs(z));
    const double excess = z > 0 ? (1 - y) - y * odds : (1 - y) * odds - y;
    return {excess / (1 + odds), odds / ((1 + odds) * (1 + odds))};
  }
  double Mean(double z) const override { return 1 / (1 + std::exp(-z)); }
  double Curvature(double /*y*/) const override { return 0.25; }
  double LogConstant(const Response& row) const override {
    if (row.label == 0 || row.label == 1) return 0;
    return LogFactorial(row.weight) - LogFactorial(row.weight * row.label) -
           LogFactorial(row.weight * (1 - row.label));
  }
  double OffsetTerm(double offset) const override { return offset; }
  double FirstIntercept(double targets, double offsets, double weight) const override {
    return std::log(targets / (weight - targets)) - offsets / weight;
  }
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_LOGISTIC_H_
