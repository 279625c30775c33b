#include "common/disclosure/guard/cells.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <set>

namespace netfed {
namespace {

// Withholds one more count if those so far add up to too few rows. False if it has not.
bool WidenConcealment(const Guard& guard, std::span<const int64_t> counts,
                      std::vector<bool>& is_hidden) {
  int64_t sum = 0;
  std::optional<size_t> smallest;
  for (size_t i = 0; i < counts.size(); ++i) {
    if (is_hidden[i]) {
      sum += counts[i];
    } else if (counts[i] > 0 && (!smallest || counts[i] < counts[*smallest])) {
      smallest = i;
    }
  }
  if (!guard.IsTooFew(sum) || !smallest) return false;
  is_hidden[*smallest] = true;
  return true;
}

}  // namespace

std::vector<bool> ConcealCounts(const Guard& guard, std::span<const int64_t> counts) {
  std::vector<bool> is_hidden;
  for (const int64_t count : counts) is_hidden.push_back(guard.IsTooFew(count));
  WidenConcealment(guard, counts, is_hidden);
  return is_hidden;
}

Concealment::Concealment(const Guard& guard, std::span<const std::vector<int64_t>> of_groups)
    : groups(of_groups.size()) {
  std::vector<std::vector<int64_t>> of_levels(of_groups[0].size());
  std::vector<int64_t> sums(of_levels.size());
  for (const std::vector<int64_t>& counts : of_groups) {
    for (size_t level = 0; level < counts.size(); ++level) {
      of_levels[level].push_back(counts[level]);
      sums[level] += counts[level];
    }
  }
  levels = totals = ConcealCounts(guard, sums);
  if (std::ranges::count(totals, true) > 0) groups.flip();
  for (size_t group = 0; group < groups.size(); ++group) {
    for (size_t level = 0; level < levels.size(); ++level) {
      if (guard.IsTooFew(of_groups[group][level])) groups[group] = levels[level] = true;
    }
  }
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (size_t group = 0; group < groups.size(); ++group)
      has_grown |= groups[group] && WidenConcealment(guard, of_groups[group], levels);
    for (size_t level = 0; level < levels.size(); ++level)
      has_grown |= levels[level] && WidenConcealment(guard, of_levels[level], groups);
  }
}

std::vector<size_t> AllowedCuts(const Guard& guard, std::span<const int64_t> counts,
                                std::span<const size_t> wanted) {
  std::vector<int64_t> so_far(counts.size());
  std::partial_sum(counts.begin(), counts.end(), so_far.begin());
  std::set<int64_t> known = {0, so_far.back()};
  std::vector<size_t> cuts;
  for (const size_t cut : wanted) {
    const auto next = known.lower_bound(so_far[cut]);
    if (*next != so_far[cut] &&
        (guard.IsTooFew(*next - so_far[cut]) || guard.IsTooFew(so_far[cut] - *std::prev(next))))
      continue;
    known.insert(so_far[cut]);
    cuts.push_back(cut);
  }
  return cuts;
}

}  // namespace netfed
