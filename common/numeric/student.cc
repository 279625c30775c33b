#include "common/numeric/student.h"

#include <cmath>
#include <numbers>

#include "common/numeric/eigen.h"

// After the line above, as it asks.
#include <unsupported/Eigen/SpecialFunctions>

namespace netfed {

double TwoSidedTail(double t, double df) {
  // Beyond this, the two distributions agree better than the incomplete beta function converges.
  constexpr double kMostDf = 1e6;
  if (df > kMostDf) return std::erfc(std::abs(t) / std::numbers::sqrt2);
  return Eigen::numext::betainc(df / 2, 0.5, df / (df + t * t));
}

double StudentQuantile(double tail, double df) {
  double low = 0;
  double high = 1 / tail;  // With one degree of freedom, it is less than 2 / (pi tail).
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (TwoSidedTail(middle, df) > tail ? low : high) = middle;
  }
  return low;
}

}  // namespace netfed
