#include "client/synthetic/random.h"

#include <cmath>
#include <limits>
#include <numbers>

namespace netfed {

double Random::Uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

double Random::Normal() {
  const double radius = std::sqrt(-2 * std::log1p(-Uniform()));
  return radius * std::cos(2 * std::numbers::pi * Uniform());
}

double Random::Failures(double p) {
  if (p <= 0) return std::numeric_limits<double>::infinity();
  return p >= 1 ? 0 : std::floor(std::log1p(-Uniform()) / std::log1p(-p));
}

std::vector<bool> Random::Choose(int64_t count, int64_t total) {
  std::vector<bool> chosen(total);
  for (int64_t i = 0; i < total; ++i) {
    chosen[i] = Uniform() * static_cast<double>(total - i) < static_cast<double>(count);
    if (chosen[i]) --count;
  }
  return chosen;
}

}  // namespace netfed
