#ifndef NETFED_COMMON_DISCLOSURE_GUARD_CELLS_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_CELLS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "common/disclosure/guard/guard.h"

namespace netfed {

// Which counts of a table must be withheld, so that no count of too few rows is shown or follows
// from those that are.

// Of counts whose sum is known: those that are too few, and the next smallest until theirs is not.
std::vector<bool> ConcealCounts(const Guard& guard, std::span<const int64_t> counts);

// The same for the counts of each group at each level, whose sums are known in both directions.
struct Concealment {
  Concealment(const Guard& guard, std::span<const std::vector<int64_t>> of_groups);

  bool Hides(size_t group, size_t level) const { return groups[group] && levels[level]; }

  // What is withheld is a rectangle, in which no line has a sum of too few rows.
  std::vector<bool> groups;
  std::vector<bool> levels;
  std::vector<bool> totals;  // Of each level.
};

// Chooses where a line of counts may be cut, so that no piece has too few rows. A cut comes after
// the count of its number. It takes those of the `wanted` that it can, in their order.
std::vector<size_t> AllowedCuts(const Guard& guard, std::span<const int64_t> counts,
                                std::span<const size_t> wanted);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_CELLS_H_
