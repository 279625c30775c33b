#include "common/aggregate/sums.h"

#include <algorithm>
#include <functional>

namespace netfed {

Sums::Sums(size_t reals, size_t counts) : Sums(std::vector<ExactSum>(reals)) {
  for (size_t i = 0; i < counts; ++i) Append(int64_t{0});
}

Sums::Sums(std::vector<ExactSum> reals) : reals_(std::move(reals)) {
  places_.reserve(reals_.size());
  for (uint32_t i = 0; i < reals_.size(); ++i) places_.push_back({i, false});
}

std::optional<Sums> Sums::Unpack(const PackedSums& packed) {
  Sums sums;
  for (const std::string& bytes : packed) {
    if (const std::optional<ExactSum> real = ExactSum::FromBytes(bytes)) {
      sums.Append(*real);
      continue;
    }
    if (bytes.size() != sizeof(uint64_t)) return std::nullopt;
    uint64_t count = 0;
    for (size_t i = 0; i < bytes.size(); ++i)
      count |= uint64_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
    sums.Append(static_cast<int64_t>(count));
  }
  return sums;
}

PackedSums Sums::Pack() const {
  PackedSums packed;
  for (const Place place : places_) {
    std::string& bytes = packed.emplace_back(place.is_count ? "" : reals_[place.index].ToBytes());
    for (size_t i = 0; place.is_count && i < sizeof(int64_t); ++i)
      bytes.push_back(static_cast<char>(counts_[place.index] >> (8 * i)));
  }
  return packed;
}

void Sums::Add(const Sums& other) {
  if (places_.empty()) return Append(other);
  for (size_t i = 0; i < other.reals_.size(); ++i) reals_[i].Add(other.reals_[i]);
  std::ranges::transform(other.counts_, counts_, counts_.begin(), std::plus());
}

void Sums::Append(const Sums& more) {
  for (const Place place : more.places_)
    place.is_count ? Append(more.counts_[place.index]) : Append(more.reals_[place.index]);
}

void Sums::Append(const ExactSum& real) {
  places_.push_back({static_cast<uint32_t>(reals_.size()), false});
  reals_.push_back(real);
}

void Sums::Append(int64_t count) {
  places_.push_back({static_cast<uint32_t>(counts_.size()), true});
  counts_.push_back(count);
}

std::vector<double> Sums::Values() const {
  std::vector<double> values;
  values.reserve(size());
  for (const Place place : places_)
    values.push_back(place.is_count ? static_cast<double>(counts_[place.index])
                                    : reals_[place.index].ToDouble());
  return values;
}

}  // namespace netfed
