#ifndef NETFED_COMMON_NUMERIC_WIDTH_H_
#define NETFED_COMMON_NUMERIC_WIDTH_H_

#include <array>
#include <cstddef>
#include <type_traits>
#include <vector>

// Loops over a few weights are several times quicker if the compiler knows how many there are.

namespace netfed {

template <size_t N>
using FixedWidth = std::integral_constant<size_t, N>;

// Calls `kernel` with `width`: as a FixedWidth if it is small, and else as it is.
template <size_t N = 8, typename Kernel>
[[gnu::flatten]] void WithWidth(size_t width, const Kernel& kernel) {
  if constexpr (N == 0) {
    kernel(width);
  } else {
    width == N ? kernel(FixedWidth<N>()) : WithWidth<N - 1>(width, kernel);
  }
}

#ifdef __x86_64__
template <typename Kernel>
[[gnu::flatten, gnu::target("avx2")]] void WithWidthInAvx2(size_t width, const Kernel& kernel) {
  WithWidth(width, kernel);
}
#endif

// Like WithWidth, in AVX2 where the processor has it. No sum changes its order, and so no bit of a
// result depends on that.
template <typename Kernel>
void WithWidthAndSimd(size_t width, const Kernel& kernel) {
#ifdef __x86_64__
  if (int{__builtin_cpu_supports("avx2")} != 0) return WithWidthInAvx2(width, kernel);
#endif
  WithWidth(width, kernel);
}

// A vector of zeros, which for a FixedWidth can live in registers.
template <typename T = double, size_t N>
std::array<T, N> Zeros(FixedWidth<N> /*width*/) {
  return {};
}
template <typename T = double>
std::vector<T> Zeros(size_t width) {
  return std::vector<T>(width);
}

// Asks memory for a vector that will be read soon.
inline void Prefetch(const double* vector, size_t width) {
  __builtin_prefetch(vector);
  __builtin_prefetch(vector + width - 1);
}

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_WIDTH_H_
