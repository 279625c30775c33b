#ifndef NETFED_COMMON_DISCLOSURE_TOTALS_SUMS_H_
#define NETFED_COMMON_DISCLOSURE_TOTALS_SUMS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/numeric/exact_sum.h"
#include "common/numeric/fixed_sum.h"

namespace netfed {

// Sums as they travel. See v1::Share.
using PackedSums = std::vector<std::string>;

// A vector that sites add up to a total. No addition rounds, so the total does not depend on how
// its terms were split among sites or threads.
class Sums {
 public:
  Sums() = default;
  // All are zero. The last `counts` entries take whole numbers only, and travel in far fewer bytes.
  explicit Sums(size_t reals, size_t counts = 0);
  explicit Sums(std::vector<ExactSum> reals);
  // For long vectors of numbers in standardised units. See FixedSum.
  static Sums Fixed(std::span<const double> terms);

  // For very long vectors whose terms are multiples of kUnitOfRuns, up to a hundred million. They
  // travel as one entry, and Add cannot reach them or any that follow. It needs kLevelOfFormulas.
  static Sums Run(std::span<const double> terms);
  static constexpr double kUnitOfRuns = 0x1p-24;

  static bool CanUnpack(std::string_view entry);
  // Nothing if an entry has no known length.
  static std::optional<Sums> Unpack(const PackedSums& packed);
  // From kLevelOfOwnModels on, Fixed entries that follow each other travel as few long ones.
  PackedSums Pack(int64_t level = 1) const;

  void Add(size_t entry, double term) {
    const Place place = places_[entry];
    switch (place.kind) {
      case Kind::kReal:
        return reals_[place.index].Add(term);
      case Kind::kFixed:
        return fixed_[place.index].Add(FixedSum(term));
      case Kind::kCount:
        counts_[place.index] += static_cast<int64_t>(term);
        return;
      case Kind::kRun:
        return;
    }
  }
  void Add(size_t entry, const ExactSum& terms) { reals_[places_[entry].index].Add(terms); }
  // Both must have the same shape, unless one is empty.
  void Add(const Sums& other);

  void Append(const Sums& more);

  size_t size() const;
  const ExactSum& real(size_t entry) const { return reals_[places_[entry].index]; }
  std::span<const ExactSum> reals() const { return reals_; }

  // Each entry, rounded once.
  std::vector<double> Values() const;

 private:
  enum class Kind : uint8_t { kReal, kFixed, kCount, kRun };

  struct Place {
    uint32_t index = 0;
    Kind kind = Kind::kReal;
  };

  void Append(const ExactSum& real);
  void Append(std::span<const FixedSum> stretch);
  void Append(int64_t count);
  void Append(std::vector<int64_t> run);
  // Gives entries to those of fixed_ from `first` on.
  void PlaceFixed(size_t first);

  // Calls `visit` with each entry in turn, as its own type. A stretch of Fixed ones is a span.
  template <typename Visitor>
  void Visit(const Visitor& visit) const;

  std::vector<Place> places_;
  std::vector<ExactSum> reals_;
  std::vector<FixedSum> fixed_;
  std::vector<int64_t> counts_;
  std::vector<std::vector<int64_t>> runs_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_TOTALS_SUMS_H_
