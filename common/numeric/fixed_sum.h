#ifndef NETFED_COMMON_NUMERIC_FIXED_SUM_H_
#define NETFED_COMMON_NUMERIC_FIXED_SUM_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace netfed {

// A sum of doubles of moderate size, in an eighth of the bytes of an ExactSum. Each term is cut to
// a multiple of 2^-128, after which no addition rounds. A term that is not below 2^100 in size
// makes it infinite. It is a 256-bit two's complement integer.
class FixedSum {
 public:
  static constexpr size_t kBytes = 32;

  FixedSum() = default;
  explicit FixedSum(double term);

  static std::optional<FixedSum> FromBytes(std::string_view bytes);
  std::string ToBytes() const;

  // Several as the digits of one integer, in kBytes each and two more for its sign.
  static bool IsSizeOfRun(size_t bytes);
  static std::optional<std::vector<FixedSum>> RunFromBytes(std::string_view bytes);
  static std::string RunToBytes(std::span<const FixedSum> run);

  void Add(const FixedSum& other);
  double ToDouble() const;

 private:
  static FixedSum At(const char* bytes);
  void PutAt(char* bytes) const;
  bool is_negative() const { return whole_ >> 127 != 0; }
  void Negate();

  __uint128_t fraction_ = 0;
  __uint128_t whole_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_FIXED_SUM_H_
