#include "common/disclosure/noise/noise.h"

#include <sys/random.h>

#include <cerrno>
#include <cstdlib>
#include <span>
#include <system_error>

namespace netfed {
namespace {

using Wide = __uint128_t;

Wide UniformBelow(Wide bound, RandomBits& bits) {
  Wide mask = bound - 1;
  for (int shift = 1; shift < 128; shift *= 2) mask |= mask >> shift;
  while (mask != 0) {
    Wide value = bits.Next();
    if (mask >> 64 != 0) value |= Wide{bits.Next()} << 64;
    if ((value & mask) < bound) return value & mask;
  }
  return 0;
}

// True with the chance exp(-x), for x = above / below up to 1. That is the chance that the first
// failure comes at an odd k, among trials that succeed with the chance x / k.
bool WithChanceOfSmallExp(Wide above, Wide below, RandomBits& bits) {
  unsigned k = 1;
  while (UniformBelow(below * k, bits) < above) ++k;
  return k % 2 == 1;
}

// The same for any x from 0 up.
bool WithChanceOfExp(Wide above, Wide below, RandomBits& bits) {
  for (; above > below; above -= below) {
    if (!WithChanceOfSmallExp(1, 1, bits)) return false;
  }
  return WithChanceOfSmallExp(above, below, bits);
}

// An integer k with a chance in proportion to exp(-|k| / scale).
int64_t DiscreteLaplace(int64_t scale, RandomBits& bits) {
  while (true) {
    auto size = static_cast<int64_t>(UniformBelow(scale, bits));
    if (!WithChanceOfSmallExp(size, scale, bits)) continue;
    while (WithChanceOfSmallExp(1, 1, bits)) size += scale;
    const bool is_negative = bits.Next() % 2 == 1;
    if (size > 0 || !is_negative) return is_negative ? -size : size;
  }
}

}  // namespace

uint64_t SecureBits::Next() {
  if (left_ == 0) {
    for (std::span<std::byte> rest = std::as_writable_bytes(std::span(words_)); !rest.empty();) {
      const ssize_t got = getrandom(rest.data(), rest.size(), 0);
      if (got < 0 && errno != EINTR)
        throw std::system_error(errno, std::generic_category(), "the system has no random numbers");
      if (got > 0) rest = rest.subspan(got);
    }
    left_ = words_.size();
  }
  return words_[--left_];
}

int64_t DiscreteGaussian(int64_t deviation, RandomBits& bits) {
  while (true) {
    const int64_t k = DiscreteLaplace(deviation, bits);
    const Wide gap = std::abs(std::abs(k) - deviation);
    if (WithChanceOfExp(gap * gap, Wide{2} * deviation * deviation, bits)) return k;
  }
}

}  // namespace netfed
