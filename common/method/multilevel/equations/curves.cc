#include "common/method/multilevel/equations/curves.h"

#include <cmath>

namespace netfed::multilevel {

constexpr double kStepWidth = 0.6;

Steps StepsAt(double u) {
  Steps steps;
  for (int j = 0; j < kCurveSteps; ++j) steps[j] = std::tanh((u - (j - 3) * 2.0 / 3) / kStepWidth);
  return steps;
}

Steps SlopesOf(const Steps& steps) { return (1 - steps.array().square()) / kStepWidth; }

double BendAt(const v1::Curve& curve, double x) {
  const double u = (x - curve.centre()) / curve.scale();
  return StepsAt(u).dot(Eigen::Map<const Steps>(curve.weights().data())) - curve.slope() * u -
         curve.level();
}

}  // namespace netfed::multilevel
