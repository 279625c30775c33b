#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_PENALTY_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_PENALTY_H_

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "common/method/core/lockstep.h"

namespace netfed::gtv {

// One edge's cost f(d) = strength * phi(d) of the difference d between its ends.
struct Penalty {
  Penalty Times(double weight) const {
    return {kind, std::max(strength * weight, std::numeric_limits<double>::min())};
  }

  double Value(std::span<const double> d) const {
    if (kind == v1::PENALTY_L2) return strength * std::sqrt(Dot(d, d));
    if (kind == v1::PENALTY_QUADRATIC) return strength * Dot(d, d) / 2;
    double sum = 0;
    for (const double entry : d) sum += std::abs(entry);
    return strength * sum;
  }

  // The proximal step of sigma times the conjugate f* scales u by a factor, and then clips it.
  double DualFactor(double sigma, double squared_length) const {
    if (kind == v1::PENALTY_L2) return std::min(1.0, strength / std::sqrt(squared_length));
    return kind == v1::PENALTY_L1 ? 1 : strength / (strength + sigma);
  }
  void ClipDual(std::span<double> u) const {
    if (kind != v1::PENALTY_L1) return;
    for (double& entry : u) entry = std::min(std::max(entry, -strength), strength);
  }

  // f(d) + f*(u) - u.d for a u from that step. It is 0 only if u is a subgradient of f at d.
  double Gap(std::span<const double> d, std::span<const double> u) const {
    if (kind != v1::PENALTY_QUADRATIC) return std::max(Value(d) - Dot(u, d), 0.0);
    double sum = 0;
    for (size_t j = 0; j < d.size(); ++j)
      sum += (strength * d[j] - u[j]) * (strength * d[j] - u[j]);
    return sum / (2 * strength);
  }

  // The gap that an error of length `error` in d can cause, under the step `sigma`.
  double GapFrom(double error, double sigma) const {
    if (kind != v1::PENALTY_QUADRATIC) return strength * error;
    const double mismatch = (strength + sigma) * error;
    return mismatch * mismatch / (2 * strength);
  }

  v1::Penalty kind = v1::PENALTY_L2;
  double strength = 0;  // lambda times the edge's weight.
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_PENALTY_H_
