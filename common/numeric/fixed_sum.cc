#include "common/numeric/fixed_sum.h"

#include <cmath>
#include <limits>

namespace netfed {

FixedSum::FixedSum(double term) {
  const double size = std::abs(term);
  if (std::isnan(size) || size >= 0x1p100) {
    // No sum of smaller terms can cancel it, and 2^12 such terms do not overflow.
    whole_ = __uint128_t{1} << 114;
    return;
  }
  const double whole = std::floor(size);
  whole_ = static_cast<__uint128_t>(whole);
  fraction_ = static_cast<__uint128_t>((size - whole) * 0x1p128);
  if (term < 0) Negate();
}

std::optional<FixedSum> FixedSum::FromBytes(std::string_view bytes) {
  if (bytes.size() != kBytes) return std::nullopt;
  FixedSum sum;
  for (size_t i = 0; i < kBytes / 2; ++i) {
    sum.fraction_ |= __uint128_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
    sum.whole_ |= __uint128_t{static_cast<unsigned char>(bytes[kBytes / 2 + i])} << (8 * i);
  }
  return sum;
}

std::string FixedSum::ToBytes() const {
  std::string bytes(kBytes, '\0');
  for (size_t i = 0; i < kBytes / 2; ++i) {
    bytes[i] = static_cast<char>(fraction_ >> (8 * i));
    bytes[kBytes / 2 + i] = static_cast<char>(whole_ >> (8 * i));
  }
  return bytes;
}

void FixedSum::Add(const FixedSum& other) {
  fraction_ += other.fraction_;
  whole_ += other.whole_ + (fraction_ < other.fraction_ ? 1 : 0);
}

double FixedSum::ToDouble() const {
  const bool negative = whole_ >> 127 != 0;
  FixedSum size = *this;
  if (negative) size.Negate();
  if (size.whole_ >> 113 != 0) return std::numeric_limits<double>::infinity();
  const double value =
      static_cast<double>(size.whole_) + static_cast<double>(size.fraction_) * 0x1p-128;
  return negative ? -value : value;
}

void FixedSum::Negate() {
  fraction_ = -fraction_;
  whole_ = ~whole_ + (fraction_ == 0 ? 1 : 0);
}

}  // namespace netfed
