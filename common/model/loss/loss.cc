#include "common/model/loss/loss.h"

#include <algorithm>
#include <cmath>

#include "common/platform/base/enums.h"

namespace netfed {
namespace {

class SquaredLoss final : public Loss {
 public:
  double Value(double z, double y) const override { return (z - y) * (z - y); }
  Slopes SlopesAt(double z, double y) const override { return {2 * (z - y), 2}; }
  LabelKind label_kind() const override { return LabelKind::kNumber; }
};

class HuberLoss final : public Loss {
 public:
  explicit HuberLoss(double delta) : delta_(delta) {}

  double Value(double z, double y) const override {
    const double r = std::abs(z - y);
    return r <= delta_ ? r * r : delta_ * (2 * r - delta_);
  }
  Slopes SlopesAt(double z, double y) const override {
    return {2 * std::clamp(z - y, -delta_, delta_), std::abs(z - y) <= delta_ ? 2.0 : 0.0};
  }
  LabelKind label_kind() const override { return LabelKind::kNumber; }

 private:
  double delta_;
};

class PoissonLoss final : public Loss {
 public:
  // y (e^t - 1 - t) with t = z - log y: the same value, without the cancellation of large counts.
  double Value(double z, double y) const override {
    if (y == 0) return std::exp(z);
    const double t = z - std::log(y);
    return y * (std::expm1(t) - t);
  }
  Slopes SlopesAt(double z, double y) const override {
    const double rate = std::exp(z);
    return {rate - y, rate};
  }
  LabelKind label_kind() const override { return LabelKind::kCount; }
  double Predict(double z) const override { return std::exp(z); }
  double Curvature(double y) const override { return std::max(y, 1.0); }
};

// A y between 0 and 1 is a share of trials, and mixes the losses of the two classes.
class LogisticLoss final : public Loss {
 public:
  double Value(double z, double y) const override {
    return (z > 0 ? 1 - y : y) * std::abs(z) + std::log1p(std::exp(-std::abs(z)));
  }
  Slopes SlopesAt(double z, double y) const override {
    const double odds = std::exp(-std::abs(z));
    const double excess = z > 0 ? (1 - y) - y * odds : (1 - y) * odds - y;
    return {excess / (1 + odds), odds / ((1 + odds) * (1 + odds))};
  }
  double Curvature(double /*y*/) const override { return 0.25; }
  double Predict(double z) const override { return 1 / (1 + std::exp(-z)); }
  LabelKind label_kind() const override { return LabelKind::kClass; }
};

// It is a function of the margin t = (2y - 1) z.
class ModifiedHuberLoss final : public Loss {
 public:
  double Value(double z, double y) const override {
    const double t = (2 * y - 1) * z;
    const double shortfall = std::max(1 - t, 0.0);
    return t >= -1 ? shortfall * shortfall : -4 * t;
  }
  Slopes SlopesAt(double z, double y) const override {
    const double sign = 2 * y - 1;
    const double t = sign * z;
    return {-2 * sign * std::clamp(1 - t, 0.0, 2.0), std::abs(t) <= 1 ? 2.0 : 0.0};
  }
  double Predict(double z) const override { return (1 + std::clamp(z, -1.0, 1.0)) / 2; }
  LabelKind label_kind() const override { return LabelKind::kClass; }
};

}  // namespace

std::unique_ptr<Loss> MakeLoss(const v1::JobSpec& spec) {
  switch (spec.loss()) {
    case v1::LOSS_HUBER:
      return std::make_unique<HuberLoss>(spec.huber_delta());
    case v1::LOSS_POISSON:
      return std::make_unique<PoissonLoss>();
    case v1::LOSS_LOGISTIC:
      return std::make_unique<LogisticLoss>();
    case v1::LOSS_MODIFIED_HUBER:
      return std::make_unique<ModifiedHuberLoss>();
    case v1::LOSS_UNSPECIFIED:
    case v1::LOSS_SQUARED:
      return std::make_unique<SquaredLoss>();
    case v1::LOSS_COX:      // It ties rows together, and so is only a NodeLoss.
    case v1::LOSS_SOFTMAX:  // It has several scores, and so is only a RowLoss.
      NETFED_NO_SUCH_VALUE(v1::Loss);
  }
  throw UnknownValue("loss of one score", spec.loss());
}

}  // namespace netfed
