#ifndef NETFED_COMMON_NUMERIC_EXACT_SUM_H_
#define NETFED_COMMON_NUMERIC_EXACT_SUM_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace netfed {

// A sum of doubles with no rounding, and so the same in any order. One that is not finite makes it
// infinite. It is a 2176-bit two's
// complement integer in units of 2^-1074, the smallest double.
class ExactSum {
 public:
  static constexpr size_t kBytes = 272;

  static std::optional<ExactSum> FromBytes(std::string_view bytes);
  std::string ToBytes() const;

  void Add(double value);
  void Add(const ExactSum& other);

  ExactSum Negated() const;

  // Exact unless a * b overflows or underflows.
  void AddProduct(double a, double b);

  // The sum, to within a unit in the last place.
  double ToDouble() const;

  // A few doubles that add up to it exactly, the largest first.
  std::vector<double> Parts() const;

 private:
  // Each limb stands for 32 bits, and has 32 more in which carries can wait.
  using Limbs = std::array<int64_t, kBytes / 4>;
  static void Carry(Limbs& limbs);

  Limbs limbs_{};
  int uncarried_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_EXACT_SUM_H_
