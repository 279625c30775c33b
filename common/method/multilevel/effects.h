#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_

#include <vector>

#include "common/method/multilevel/equations/messages.h"
#include "common/method/multilevel/equations/setup.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

struct Estimates {
  Summary main;
  Summary trends;  // If the Setup has any.
  // Counts scatter no more than Poisson's law says, so that no dispersion was estimated.
  bool has_unit_dispersion = false;
  double dispersion = 1;
};

// What every node's model takes over from the curves, so that the mean model has the trends.
Vector ShiftsToTrends(const Setup& setup, const Estimates& found);

// Gives a curve the numbers that its bend has under these weights of a fit.
void SetBend(Index index, const Setup& setup, const Vector& weights, v1::Curve& curve);

// The shared effects with their intervals, and the curves, in the data's units.
v1::SharedEffects DescribeEffects(const Plan& plan, const std::vector<Coefficient>& coefficients,
                                  const Setup& setup, const Estimates& found);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EFFECTS_H_
