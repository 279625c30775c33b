#ifndef NETFED_COMMON_MODEL_LOSS_ROW_LOSS_H_
#define NETFED_COMMON_MODEL_LOSS_ROW_LOSS_H_

#include <memory>
#include <span>

#include "common/design/row_layout.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The cost of a row's scores z for its label y. Softmax has a score for each class, and every other
// loss has one.
class RowLoss {
 public:
  virtual ~RowLoss() = default;

  virtual size_t scores() const = 0;
  virtual LabelKind label_kind() const = 0;

  virtual double Value(std::span<const double> z, double y) const = 0;

  // Sets `slopes` to the gradient in z, and returns the value.
  virtual double Differentiate(std::span<const double> z, double y,
                               std::span<double> slopes) const = 0;

  // Turns scores into the label that they stand for, or into probabilities. A single score gives
  // that of the second class.
  virtual void Predict(std::span<double> z) const = 0;

  // See Loss::Curvature.
  virtual double Curvature(double y) const = 0;
};

// Cox has none.
std::unique_ptr<RowLoss> MakeRowLoss(const v1::JobSpec& spec);

inline LabelKind LabelKindOf(const v1::JobSpec& spec) {
  return spec.loss() == v1::LOSS_COX ? LabelKind::kTime : MakeRowLoss(spec)->label_kind();
}

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LOSS_ROW_LOSS_H_
