#ifndef NETFED_COMMON_MODEL_FAMILY_SOFTMAX_H_
#define NETFED_COMMON_MODEL_FAMILY_SOFTMAX_H_

#include <algorithm>
#include <cmath>

#include "common/model/family/family.h"

namespace netfed {

// Working from the top score keeps every power at most 1, and leaving its term out of the sum keeps
// the digits of a tiny loss.
class SoftmaxFamily final : public RowFamily {
 public:
  explicit SoftmaxFamily(const v1::JobSpec& spec)
      : RowFamily({.meaning =
                       "the mean negative logarithm of the chance that was given to the true class",
                   .label_kind = LabelKind::kClass,
                   .has_score_per_class = true,
                   .can_run_off = true}),
        classes_(spec.classes_size()) {}

  size_t scores() const override { return classes_; }
  double Curvature(double /*y*/) const override { return 0.5; }

  double Value(std::span<const double> z, double y) const override {
    const auto top = std::ranges::max_element(z);
    double rest = 0;
    for (auto score = z.begin(); score != z.end(); ++score) {
      if (score != top) rest += std::exp(*score - *top);
    }
    return std::log1p(rest) + (*top - z[static_cast<size_t>(y)]);
  }

  double Differentiate(std::span<const double> z, double y,
                       std::span<double> slopes) const override {
    std::ranges::copy(z, slopes.begin());
    Predict(slopes);
    double& of_label = slopes[static_cast<size_t>(y)];
    of_label = 0;
    double others = 0;
    for (const double chance : slopes) others += chance;
    of_label = -others;
    return Value(z, y);
  }

  void Predict(std::span<double> z) const override {
    const double top = std::ranges::max(z);
    double sum = 0;
    for (double& score : z) sum += score = std::exp(score - top);
    for (double& score : z) score /= sum;
  }

 private:
  size_t classes_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_SOFTMAX_H_
