#ifndef NETFED_COMMON_MODEL_FAMILY_NODE_LOSS_H_
#define NETFED_COMMON_MODEL_FAMILY_NODE_LOSS_H_

#include <span>

#include "common/design/row_layout.h"
#include "common/numeric/dense.h"

namespace netfed {

// The loss of some of a node's rows as a function of their scores z, one for each. It sums over the
// rows by their weights, and adds their offsets to z.
class NodeLoss {
 public:
  using Design = Eigen::Ref<const RowMatrix>;

  virtual ~NodeLoss() = default;

  // Takes up other rows, which must stay as they are while it is in use.
  virtual void SetRows(std::span<const Response> rows) = 0;
  // Whether a shift of all scores leaves it as it is. It then loses fewer digits, and has exactly
  // no slope for a constant input, if the first row's inputs are subtracted from all.
  virtual bool ignores_shifts() const { return false; }

  virtual double Value(const Vector& z) = 0;
  // Sets slopes() and curvatures() for `factor` times the loss.
  virtual void Differentiate(const Vector& z, double factor) = 0;
  // After that: the Hessian in the weights w, where z = x w.
  virtual void Hessian(const Design& x, Matrix& hessian);
  // Likewise: each row's share in the gradient in w.
  virtual void RowGradients(const Design& x, RowMatrix& gradients) {
    gradients.noalias() = slopes_.asDiagonal() * x;
  }
  // If its terms are times: has Differentiate weigh each by this power of its time.
  virtual void WeighByTime(int /*power*/) {}
  // Its curvature on the scale of the labels, from 1 down. A loss with a bounded slope is flat on
  // the scale of large ones.
  virtual double Flatness() const { return 1; }

  const Vector& slopes() const { return slopes_; }
  // The second derivatives, or a bound on them if the rows are tied together.
  const Vector& curvatures() const { return curvatures_; }

 protected:
  Vector slopes_;
  Vector curvatures_;

 private:
  RowMatrix weighted_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_NODE_LOSS_H_
