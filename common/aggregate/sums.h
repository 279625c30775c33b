#ifndef NETFED_COMMON_AGGREGATE_SUMS_H_
#define NETFED_COMMON_AGGREGATE_SUMS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/numeric/exact_sum.h"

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

  // Nothing if an entry has neither length.
  static std::optional<Sums> Unpack(const PackedSums& packed);
  PackedSums Pack() const;

  void Add(size_t entry, double term) {
    const Place place = places_[entry];
    if (place.is_count) {
      counts_[place.index] += static_cast<int64_t>(term);
    } else {
      reals_[place.index].Add(term);
    }
  }
  void Add(size_t entry, const ExactSum& terms) { reals_[places_[entry].index].Add(terms); }
  // Both must have the same shape, unless one is empty.
  void Add(const Sums& other);

  void Append(const Sums& more);

  size_t size() const { return places_.size(); }
  const ExactSum& real(size_t entry) const { return reals_[places_[entry].index]; }
  std::span<const ExactSum> reals() const { return reals_; }

  // Each entry, rounded once.
  std::vector<double> Values() const;

 private:
  struct Place {
    uint32_t index = 0;
    bool is_count = false;
  };

  void Append(const ExactSum& real);
  void Append(int64_t count);

  std::vector<Place> places_;
  std::vector<ExactSum> reals_;
  std::vector<int64_t> counts_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_AGGREGATE_SUMS_H_
