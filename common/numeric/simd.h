#ifndef NETFED_COMMON_NUMERIC_SIMD_H_
#define NETFED_COMMON_NUMERIC_SIMD_H_

#include <cstddef>
#include <cstring>
#include <type_traits>

// Eigen's instructions are fixed when it is compiled, and so must be those of the oldest processor.
// A kernel that is written with Packs is compiled for wider ones too. Each lane computes what a
// plain loop would, so no bit of a result depends on the processor.

namespace netfed {

// N doubles, which one instruction works on.
template <int N>
struct Pack {
  static constexpr int kLanes = N;

  static Pack At(const double* first) {
    Pack pack;
    std::memcpy(&pack.lanes, first, sizeof(lanes));
    return pack;
  }
  void PutAt(double* first) const { std::memcpy(first, &lanes, sizeof(lanes)); }
  void AddTo(double* first) const { (At(first) + *this).PutAt(first); }

  Pack operator+(const Pack& other) const { return {lanes + other.lanes}; }
  Pack operator-(const Pack& other) const { return {lanes - other.lanes}; }
  Pack operator*(const Pack& other) const { return {lanes * other.lanes}; }
  Pack operator*(double factor) const { return {lanes * factor}; }

  double lanes [[gnu::vector_size(N * sizeof(double))]] = {};
};

// Calls `visit(pack, first)` so as to cover the places from `first` up to `last`: with a Wide pack
// while one fits, and then with ever narrower ones. Only the pack's type counts.
template <typename Wide, typename Visit>
void InPacks(ptrdiff_t first, ptrdiff_t last, const Visit& visit) {
  for (; first + Wide::kLanes <= last; first += Wide::kLanes) visit(Wide(), first);
  if constexpr (Wide::kLanes > 1) {
    if (first < last) InPacks<Pack<Wide::kLanes / 2>>(first, last, visit);
  }
}

template <typename Kernel>
[[gnu::flatten]] void WithTwoLanes(const Kernel& kernel) {
  kernel(Pack<2>());
}

#ifdef __x86_64__
template <typename Kernel>
[[gnu::flatten, gnu::target("avx2")]] void WithFourLanes(const Kernel& kernel) {
  kernel(Pack<4>());
}

template <typename Kernel>
[[gnu::flatten, gnu::target("avx512f")]] void WithEightLanes(const Kernel& kernel) {
  kernel(Pack<8>());
}
#endif

// Calls `kernel` with the processor's widest Pack.
template <typename Kernel>
void WithWidestPack(const Kernel& kernel) {
#ifdef __x86_64__
  if (int{__builtin_cpu_supports("avx512f")} != 0) return WithEightLanes(kernel);
  if (int{__builtin_cpu_supports("avx2")} != 0) return WithFourLanes(kernel);
#endif
  WithTwoLanes(kernel);
}

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_SIMD_H_
