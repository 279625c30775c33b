#include "common/numeric/exact_sum.h"

#include <bit>
#include <cmath>

namespace netfed {
namespace {

constexpr int64_t kLimbMask = 0xFFFFFFFF;
constexpr int kUnitExponent = -1074;
constexpr int kMostUncarried = 1 << 20;

}  // namespace

void ExactSum::Carry(Limbs& limbs) {
  int64_t carry = 0;
  for (int64_t& limb : limbs) {
    limb += carry;
    carry = limb >> 32;
    limb &= kLimbMask;
  }
}

void ExactSum::Add(double value) {
  const auto bits = std::bit_cast<uint64_t>(value);
  const unsigned exponent = (bits >> 52) & 0x7FF;
  uint64_t mantissa = bits & ((uint64_t{1} << 52) - 1);
  if (exponent > 0) mantissa |= uint64_t{1} << 52;
  unsigned position = exponent > 0 ? exponent - 1 : 0;
  int64_t sign = value < 0 ? -1 : 1;
  if (!std::isfinite(value)) [[unlikely]] {
    // About 2^1060, which no sum of finite values can cancel.
    position += 36;
    sign = 1;
  }
  const __uint128_t shifted = static_cast<__uint128_t>(mantissa) << (position % 32);
  for (unsigned i = 0; i < 3; ++i) {
    limbs_[position / 32 + i] += sign * static_cast<int64_t>((shifted >> (32 * i)) & kLimbMask);
  }
  if (++uncarried_ == kMostUncarried) {
    Carry(limbs_);
    uncarried_ = 0;
  }
}

void ExactSum::Add(const ExactSum& other) {
  for (size_t i = 0; i < limbs_.size(); ++i) limbs_[i] += other.limbs_[i];
  Carry(limbs_);
  uncarried_ = 0;
}

ExactSum ExactSum::Negated() const {
  ExactSum negated = *this;
  for (int64_t& limb : negated.limbs_) limb = -limb;
  return negated;
}

void ExactSum::AddProduct(double a, double b) {
  const double rounded = a * b;
  Add(rounded);
  Add(std::fma(a, b, -rounded));
}

double ExactSum::ToDouble() const {
  Limbs limbs = limbs_;
  Carry(limbs);
  const bool negative = limbs.back() >> 31 != 0;
  if (negative) {
    for (int64_t& limb : limbs) limb = -limb;
    Carry(limbs);
  }
  int top = static_cast<int>(limbs.size()) - 1;
  while (top > 2 && limbs[top] == 0) --top;
  __uint128_t leading = 0;
  for (int i = top; i > top - 3; --i) leading = leading << 32 | static_cast<uint64_t>(limbs[i]);
  const double size = std::ldexp(static_cast<double>(leading), 32 * (top - 2) + kUnitExponent);
  return negative ? -size : size;
}

std::vector<double> ExactSum::Parts() const {
  std::vector<double> parts;
  ExactSum rest = *this;
  for (double part = ToDouble(); part != 0; part = rest.ToDouble()) {
    parts.push_back(part);
    if (!std::isfinite(part)) break;
    rest.Add(-part);
  }
  return parts;
}

std::string ExactSum::ToBytes() const {
  Limbs limbs = limbs_;
  Carry(limbs);
  std::string bytes(kBytes, '\0');
  for (size_t i = 0; i < kBytes; ++i) bytes[i] = static_cast<char>(limbs[i / 4] >> (8 * (i % 4)));
  return bytes;
}

std::optional<ExactSum> ExactSum::FromBytes(std::string_view bytes) {
  if (bytes.size() != kBytes) return std::nullopt;
  ExactSum sum;
  for (size_t i = 0; i < kBytes; ++i) {
    sum.limbs_[i / 4] |= int64_t{static_cast<unsigned char>(bytes[i])} << (8 * (i % 4));
  }
  return sum;
}

}  // namespace netfed
