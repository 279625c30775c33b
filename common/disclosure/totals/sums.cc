#include "common/disclosure/totals/sums.h"

#include <algorithm>
#include <functional>

namespace netfed {
namespace {

template <typename Sum>
std::string BytesOf(const Sum& sum) {
  return sum.ToBytes();
}

std::string BytesOf(int64_t count) {
  std::string bytes;
  for (size_t i = 0; i < sizeof(count); ++i) bytes.push_back(static_cast<char>(count >> (8 * i)));
  return bytes;
}

int64_t CountIn(std::string_view bytes) {
  uint64_t count = 0;
  for (size_t i = 0; i < bytes.size(); ++i)
    count |= uint64_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
  return static_cast<int64_t>(count);
}

template <typename Sum>
double ValueOf(const Sum& sum) {
  return sum.ToDouble();
}

double ValueOf(int64_t count) { return static_cast<double>(count); }

}  // namespace

template <typename Visitor>
void Sums::Visit(const Visitor& visit) const {
  for (const Place place : places_) {
    switch (place.kind) {
      case Kind::kReal:
        visit(reals_[place.index]);
        break;
      case Kind::kFixed:
        visit(fixed_[place.index]);
        break;
      case Kind::kCount:
        visit(counts_[place.index]);
        break;
    }
  }
}

Sums::Sums(size_t reals, size_t counts) : Sums(std::vector<ExactSum>(reals)) {
  for (size_t i = 0; i < counts; ++i) Append(int64_t{0});
}

Sums::Sums(std::vector<ExactSum> reals) : reals_(std::move(reals)) {
  places_.reserve(reals_.size());
  for (uint32_t i = 0; i < reals_.size(); ++i) places_.push_back({i, Kind::kReal});
}

Sums Sums::Fixed(std::span<const double> terms) {
  Sums sums;
  for (const double term : terms) sums.Append(FixedSum(term));
  return sums;
}

std::optional<Sums> Sums::Unpack(const PackedSums& packed) {
  Sums sums;
  for (const std::string& bytes : packed) {
    if (const std::optional<FixedSum> fixed = FixedSum::FromBytes(bytes)) {
      sums.Append(*fixed);
    } else if (const std::optional<ExactSum> real = ExactSum::FromBytes(bytes)) {
      sums.Append(*real);
    } else if (bytes.size() == sizeof(int64_t)) {
      sums.Append(CountIn(bytes));
    } else {
      return std::nullopt;
    }
  }
  return sums;
}

PackedSums Sums::Pack() const {
  PackedSums packed;
  packed.reserve(size());
  Visit([&](const auto& entry) { packed.push_back(BytesOf(entry)); });
  return packed;
}

void Sums::Add(const Sums& other) {
  if (places_.empty()) return Append(other);
  for (size_t i = 0; i < other.reals_.size(); ++i) reals_[i].Add(other.reals_[i]);
  for (size_t i = 0; i < other.fixed_.size(); ++i) fixed_[i].Add(other.fixed_[i]);
  std::ranges::transform(other.counts_, counts_, counts_.begin(), std::plus());
}

void Sums::Append(const Sums& more) {
  more.Visit([&](const auto& entry) { Append(entry); });
}

void Sums::Append(const ExactSum& real) {
  places_.push_back({static_cast<uint32_t>(reals_.size()), Kind::kReal});
  reals_.push_back(real);
}

void Sums::Append(const FixedSum& fixed) {
  places_.push_back({static_cast<uint32_t>(fixed_.size()), Kind::kFixed});
  fixed_.push_back(fixed);
}

void Sums::Append(int64_t count) {
  places_.push_back({static_cast<uint32_t>(counts_.size()), Kind::kCount});
  counts_.push_back(count);
}

std::vector<double> Sums::Values() const {
  std::vector<double> values;
  values.reserve(size());
  Visit([&](const auto& entry) { values.push_back(ValueOf(entry)); });
  return values;
}

}  // namespace netfed
