#ifndef NETFED_COMMON_MODEL_LOSS_LOSS_H_
#define NETFED_COMMON_MODEL_LOSS_LOSS_H_

#include <memory>

#include "common/design/row_layout.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The cost of the score z for the label y. It is convex in z, with a continuous slope.
class Loss {
 public:
  struct Slopes {
    double first = 0;
    double second = 0;  // At a kink of the first, that of either side.
  };

  virtual ~Loss() = default;

  virtual double Value(double z, double y) const = 0;
  virtual Slopes SlopesAt(double z, double y) const = 0;
  virtual LabelKind label_kind() const = 0;

  // The label that the score stands for, or for classes the probability of the second.
  virtual double Predict(double z) const { return z; }

  // The greatest second slope between the score 0 and the one that suits y best. A stream's safe
  // step follows from it, so too large a value is the safe side.
  virtual double Curvature(double /*y*/) const { return 2; }
};

// The loss that a complete spec names, if that is not softmax or cox. The formulas stand beside the
// names, in job.proto.
std::unique_ptr<Loss> MakeLoss(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LOSS_LOSS_H_
