#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_CURVES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_CURVES_H_

#include "common/numeric/dense.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

// A curve is a sum of smooth steps, tanh((u - t) / 0.6), at seven places t in standardised units.
inline constexpr int kCurveSteps = 7;

using Steps = Eigen::Matrix<double, kCurveSteps, 1>;

// A curve is shown at so many points, which lie within two standard deviations of the mean.
inline constexpr int kCurvePoints = 41;
inline double GridPoint(int point) { return 4.0 * point / (kCurvePoints - 1) - 2; }

Steps StepsAt(double u);

// Their derivatives, from their values.
Steps SlopesOf(const Steps& steps);

// What a finished curve adds to the score of a row whose feature is x, in the data's units.
double BendAt(const v1::Curve& curve, double x);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_CURVES_H_
