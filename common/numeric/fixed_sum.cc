#include "common/numeric/fixed_sum.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace netfed {
namespace {

constexpr size_t kBytesOfSign = 2;

}  // namespace

FixedSum::FixedSum(double term) {
  const double size = std::abs(term);
  if (std::isnan(size) || size >= 0x1p100) {
    // No sum of smaller terms can cancel it, and 2^12 such terms do not overflow.
    whole_ = __uint128_t{1} << 114;
    return;
  }
  // It is `digits` times 2^(shift - 128), unless it is so small that nothing is left of it.
  const auto bits = std::bit_cast<uint64_t>(size);
  const __uint128_t digits = (bits & ((uint64_t{1} << 52) - 1)) | uint64_t{1} << 52;
  const int shift = static_cast<int>(bits >> 52) - 1075 + 128;
  if (shift <= 0) {
    fraction_ = digits >> std::min(-shift, 64);
  } else if (shift < 128) {
    fraction_ = digits << shift;
    whole_ = digits >> (128 - shift);
  } else {
    whole_ = digits << (shift - 128);
  }
  if (term < 0) Negate();
}

FixedSum FixedSum::At(const char* bytes) {
  static_assert(std::endian::native == std::endian::little);
  FixedSum sum;
  std::memcpy(&sum.fraction_, bytes, kBytes / 2);
  std::memcpy(&sum.whole_, bytes + kBytes / 2, kBytes / 2);
  return sum;
}

void FixedSum::PutAt(char* bytes) const {
  std::memcpy(bytes, &fraction_, kBytes / 2);
  std::memcpy(bytes + kBytes / 2, &whole_, kBytes / 2);
}

std::optional<FixedSum> FixedSum::FromBytes(std::string_view bytes) {
  if (bytes.size() != kBytes) return std::nullopt;
  return At(bytes.data());
}

std::string FixedSum::ToBytes() const {
  std::string bytes(kBytes, '\0');
  PutAt(bytes.data());
  return bytes;
}

bool FixedSum::IsSizeOfRun(size_t bytes) {
  return bytes > kBytes && bytes % kBytes == kBytesOfSign;
}

std::optional<std::vector<FixedSum>> FixedSum::RunFromBytes(std::string_view bytes) {
  if (!IsSizeOfRun(bytes.size())) return std::nullopt;
  std::vector<FixedSum> run(bytes.size() / kBytes);
  FixedSum borrowed;
  for (size_t i = 0; i < run.size(); ++i) {
    const FixedSum digit = At(&bytes[i * kBytes]);
    (run[i] = digit).Add(borrowed);
    borrowed.fraction_ = digit.is_negative() ? 1 : 0;
  }
  return run;
}

// A negative digit borrows from the next. So the sum of such integers tells only the digits' sums.
std::string FixedSum::RunToBytes(std::span<const FixedSum> run) {
  std::string bytes(run.size() * kBytes + kBytesOfSign, '\0');
  FixedSum digit;
  for (size_t i = 0; i < run.size(); ++i) {
    digit.fraction_ = digit.whole_ = -__uint128_t{digit.is_negative()};
    digit.Add(run[i]);
    digit.PutAt(&bytes[i * kBytes]);
  }
  if (digit.is_negative()) std::fill_n(bytes.rbegin(), kBytesOfSign, '\xff');
  return bytes;
}

void FixedSum::Add(const FixedSum& other) {
  fraction_ += other.fraction_;
  whole_ += other.whole_ + (fraction_ < other.fraction_ ? 1 : 0);
}

double FixedSum::ToDouble() const {
  const bool negative = is_negative();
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
