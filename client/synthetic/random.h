#ifndef NETFED_CLIENT_SYNTHETIC_RANDOM_H_
#define NETFED_CLIENT_SYNTHETIC_RANDOM_H_

#include <cstdint>
#include <random>
#include <vector>

namespace netfed {

// Random draws that a seed fixes with any standard library, as <random>'s distributions do not.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  // In [0, 1).
  double Uniform();
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }
  double Normal();

  // How many trials fail before one succeeds, each with the chance `p`. Infinite if that is 0.
  double Failures(double p);

  // Marks `count` of `total` places.
  std::vector<bool> Choose(int64_t count, int64_t total);

  // A source of its own, for draws that must not shift those made here.
  Random Fork() { return Random(engine_()); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_SYNTHETIC_RANDOM_H_
