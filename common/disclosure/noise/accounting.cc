#include "common/disclosure/noise/accounting.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace netfed {
namespace {

double UpperTail(double x) { return std::erfc(x / std::numbers::sqrt2) / 2; }

double Density(double x) { return std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi); }

// The upper tail over the density. Far out both vanish, but Laplace's continued fraction is quick.
double MillsRatio(double x) {
  if (x < 10) return UpperTail(x) / Density(x);
  double rest = x;
  for (int k = 40; k > 0; --k) rest = x + k / rest;
  return 1 / rest;
}

// Two neighbouring numbers, of which `holds` is true of the first alone. It must be true near 0.
template <typename Test>
std::pair<double, double> Bisect(const Test& holds) {
  double low = 0;
  double high = 1;
  while (holds(high)) low = std::exchange(high, 2 * high);
  for (int i = 0; i < 100; ++i) {
    const double middle = (low + high) / 2;
    (holds(middle) ? low : high) = middle;
  }
  return {low, high};
}

}  // namespace

// e^epsilon overflows, but times the density at `far` it is the density at `near`.
double DeltaOf(double mu, double epsilon) {
  if (mu == 0) return 0;
  const double near = epsilon / mu - mu / 2;
  const double far = epsilon / mu + mu / 2;
  return std::max(UpperTail(near) - Density(near) * MillsRatio(far), 0.0);
}

double MuOf(const v1::Privacy& privacy) {
  return Bisect([&](double mu) { return DeltaOf(mu, privacy.epsilon()) <= privacy.delta(); }).first;
}

v1::Privacy PrivacyOf(double mu, double delta) {
  const auto is_too_small = [&](double epsilon) { return DeltaOf(mu, epsilon) > delta; };
  v1::Privacy privacy;
  privacy.set_epsilon(is_too_small(0) ? Bisect(is_too_small).second : 0);
  privacy.set_delta(delta);
  return privacy;
}

std::string PrivacyText(const v1::Privacy& privacy) {
  return fmt::format("{{epsilon: {}, delta: {}}}", privacy.epsilon(), privacy.delta());
}

}  // namespace netfed
