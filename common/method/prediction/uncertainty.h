#ifndef NETFED_COMMON_METHOD_PREDICTION_UNCERTAINTY_H_
#define NETFED_COMMON_METHOD_PREDICTION_UNCERTAINTY_H_

#include "common/design/scaling.h"
#include "common/numeric/dense.h"
#include "netfed/v1/prediction.pb.h"

namespace netfed {

inline constexpr int32_t kUncertaintyVersion = 1;

// See v1::Uncertainty.
struct Uncertainty {
  // Nothing unless it is whole, and of so many weights.
  static std::optional<Uncertainty> Of(const v1::Uncertainty& stored, Eigen::Index weights);
  v1::Uncertainty AsStored() const;

  // That of a row's score at a node that the job has not seen.
  double AtNewNode(std::span<const double> inputs) const;
  // What the slopes add to that, over a distance in standardised units.
  double OfSlopes(const Vector& distance) const;
  Vector Standardised(std::span<const double> inputs) const;

  Scaling scaling;
  Matrix shared;
  Matrix between;
  double noise = 0;
  double df = kInfinity;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PREDICTION_UNCERTAINTY_H_
