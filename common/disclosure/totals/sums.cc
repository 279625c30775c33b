#include "common/disclosure/totals/sums.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <utility>

#include "common/platform/base/levels.h"

namespace netfed {
namespace {

constexpr size_t kMostFixedInEntry = 4096;

std::string BytesOf(const ExactSum& sum) { return sum.ToBytes(); }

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

// The run is one integer whose digits they are, so a negative one borrows from the next. A last
// byte has the sign, and makes the length odd.
std::string BytesOf(const std::vector<int64_t>& run) {
  static_assert(std::endian::native == std::endian::little);
  std::string bytes(run.size() * sizeof(int64_t) + 1, '\0');
  int64_t digit = 0;
  for (size_t i = 0; i < run.size(); ++i) {
    digit = run[i] - (digit < 0 ? 1 : 0);
    std::memcpy(&bytes[i * sizeof(digit)], &digit, sizeof(digit));
  }
  bytes.back() = digit < 0 ? '\xff' : '\0';
  return bytes;
}

std::vector<int64_t> RunIn(std::string_view bytes) {
  std::vector<int64_t> run(bytes.size() / sizeof(int64_t));
  uint64_t borrowed = 0;
  for (size_t i = 0; i < run.size(); ++i) {
    uint64_t digit = 0;
    std::memcpy(&digit, &bytes[i * sizeof(digit)], sizeof(digit));
    run[i] = static_cast<int64_t>(digit + std::exchange(borrowed, digit >> 63));
  }
  return run;
}

void AddValues(const ExactSum& sum, std::vector<double>& values) {
  values.push_back(sum.ToDouble());
}

void AddValues(std::span<const FixedSum> stretch, std::vector<double>& values) {
  for (const FixedSum& sum : stretch) values.push_back(sum.ToDouble());
}

void AddValues(int64_t count, std::vector<double>& values) {
  values.push_back(static_cast<double>(count));
}

void AddValues(const std::vector<int64_t>& run, std::vector<double>& values) {
  for (const int64_t units : run) values.push_back(static_cast<double>(units) * Sums::kUnitOfRuns);
}

}  // namespace

template <typename Visitor>
void Sums::Visit(const Visitor& visit) const {
  for (size_t entry = 0; entry < places_.size(); ++entry) {
    const Place place = places_[entry];
    switch (place.kind) {
      case Kind::kReal:
        visit(reals_[place.index]);
        break;
      case Kind::kFixed:
        while (entry + 1 < places_.size() && places_[entry + 1].kind == Kind::kFixed) ++entry;
        visit(std::span(fixed_).first(places_[entry].index + 1).subspan(place.index));
        break;
      case Kind::kCount:
        visit(counts_[place.index]);
        break;
      case Kind::kRun:
        visit(runs_[place.index]);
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
  sums.fixed_ = std::vector<FixedSum>(terms.begin(), terms.end());
  sums.PlaceFixed(0);
  return sums;
}

Sums Sums::Run(std::span<const double> terms) {
  // So that 4,000 sites' terms do not overflow.
  constexpr double kMostUnits = 0x1p51;
  std::vector<int64_t> run(terms.size());
  std::ranges::transform(terms, run.begin(), [](double term) {
    const double units = term / kUnitOfRuns;
    return static_cast<int64_t>(std::abs(units) < kMostUnits ? units
                                                             : std::copysign(kMostUnits, units));
  });
  Sums sums;
  if (!run.empty()) sums.Append(std::move(run));
  return sums;
}

size_t Sums::size() const {
  size_t size = places_.size() - runs_.size();
  for (const std::vector<int64_t>& run : runs_) size += run.size();
  return size;
}

bool Sums::CanUnpack(std::string_view entry) {
  const size_t size = entry.size();
  return size == FixedSum::kBytes || FixedSum::IsSizeOfRun(size) || size == ExactSum::kBytes ||
         size == sizeof(int64_t) || (size > 1 && size % sizeof(int64_t) == 1);
}

std::optional<Sums> Sums::Unpack(const PackedSums& packed) {
  Sums sums;
  for (const std::string& bytes : packed) {
    if (!CanUnpack(bytes)) return std::nullopt;
    if (const std::optional<FixedSum> fixed = FixedSum::FromBytes(bytes)) {
      sums.Append(std::span(&*fixed, 1));
    } else if (const auto stretch = FixedSum::RunFromBytes(bytes)) {
      sums.Append(*stretch);
    } else if (const std::optional<ExactSum> real = ExactSum::FromBytes(bytes)) {
      sums.Append(*real);
    } else if (bytes.size() == sizeof(int64_t)) {
      sums.Append(CountIn(bytes));
    } else {
      sums.Append(RunIn(bytes));
    }
  }
  return sums;
}

PackedSums Sums::Pack(int64_t level) const {
  PackedSums packed;
  Visit([&]<typename Entry>(const Entry& entry) {
    if constexpr (!std::is_same_v<Entry, std::span<const FixedSum>>) {
      packed.push_back(BytesOf(entry));
    } else if (level >= kLevelOfOwnModels) {
      for (size_t first = 0; first < entry.size(); first += kMostFixedInEntry)
        packed.push_back(FixedSum::RunToBytes(
            entry.subspan(first, std::min(kMostFixedInEntry, entry.size() - first))));
    } else {
      for (const FixedSum& sum : entry) packed.push_back(sum.ToBytes());
    }
  });
  return packed;
}

void Sums::Add(const Sums& other) {
  if (places_.empty()) return Append(other);
  for (size_t i = 0; i < other.reals_.size(); ++i) reals_[i].Add(other.reals_[i]);
  for (size_t i = 0; i < other.fixed_.size(); ++i) fixed_[i].Add(other.fixed_[i]);
  std::ranges::transform(other.counts_, counts_, counts_.begin(), std::plus());
  for (size_t i = 0; i < other.runs_.size(); ++i)
    std::ranges::transform(other.runs_[i], runs_[i], runs_[i].begin(), std::plus());
}

void Sums::Append(const Sums& more) {
  more.Visit([&](const auto& entry) { Append(entry); });
}

void Sums::Append(const ExactSum& real) {
  places_.push_back({static_cast<uint32_t>(reals_.size()), Kind::kReal});
  reals_.push_back(real);
}

void Sums::Append(std::span<const FixedSum> stretch) {
  fixed_.insert(fixed_.end(), stretch.begin(), stretch.end());
  PlaceFixed(fixed_.size() - stretch.size());
}

void Sums::PlaceFixed(size_t first) {
  size_t entry = places_.size();
  places_.resize(entry + fixed_.size() - first);
  for (size_t i = first; i < fixed_.size(); ++i)
    places_[entry++] = {static_cast<uint32_t>(i), Kind::kFixed};
}

void Sums::Append(int64_t count) {
  places_.push_back({static_cast<uint32_t>(counts_.size()), Kind::kCount});
  counts_.push_back(count);
}

void Sums::Append(std::vector<int64_t> run) {
  places_.push_back({static_cast<uint32_t>(runs_.size()), Kind::kRun});
  runs_.push_back(std::move(run));
}

std::vector<double> Sums::Values() const {
  std::vector<double> values;
  values.reserve(size());
  Visit([&](const auto& entry) { AddValues(entry, values); });
  return values;
}

}  // namespace netfed
