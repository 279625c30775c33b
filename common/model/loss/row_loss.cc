#include "common/model/loss/row_loss.h"

#include <algorithm>
#include <cmath>

#include "common/model/loss/loss.h"

namespace netfed {
namespace {

class OneScore final : public RowLoss {
 public:
  explicit OneScore(std::unique_ptr<Loss> loss) : loss_(std::move(loss)) {}

  size_t scores() const override { return 1; }
  LabelKind label_kind() const override { return loss_->label_kind(); }
  double Value(std::span<const double> z, double y) const override { return loss_->Value(z[0], y); }
  double Differentiate(std::span<const double> z, double y,
                       std::span<double> slopes) const override {
    slopes[0] = loss_->SlopesAt(z[0], y).first;
    return Value(z, y);
  }
  void Predict(std::span<double> z) const override { z[0] = loss_->Predict(z[0]); }
  double Curvature(double y) const override { return loss_->Curvature(y); }

 private:
  std::unique_ptr<Loss> loss_;
};

// log(sum_k e^z_k) - z_y. Working from the top score keeps every power at most 1, and leaving its
// term out of the sum keeps the digits of a tiny loss.
class Softmax final : public RowLoss {
 public:
  explicit Softmax(size_t classes) : classes_(classes) {}

  size_t scores() const override { return classes_; }
  LabelKind label_kind() const override { return LabelKind::kClass; }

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

  double Curvature(double /*y*/) const override { return 0.5; }

 private:
  size_t classes_;
};

}  // namespace

std::unique_ptr<RowLoss> MakeRowLoss(const v1::JobSpec& spec) {
  if (spec.loss() == v1::LOSS_SOFTMAX) return std::make_unique<Softmax>(spec.classes_size());
  return std::make_unique<OneScore>(MakeLoss(spec));
}

}  // namespace netfed
