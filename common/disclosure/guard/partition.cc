#include "common/disclosure/guard/partition.h"

#include <absl/container/flat_hash_map.h>
#include <boost/sort/spreadsort/integer_sort.hpp>

#include <algorithm>
#include <map>

namespace netfed {
namespace {

constexpr uint32_t kNoCell = UINT32_MAX;

// The rows that one cell and one group have in common. They become a cell, and are numbered after
// the old ones until all are known.
struct Part {
  uint32_t cell = kNoCell;
  uint32_t group = 0;
  int64_t rows = 0;
};

// Moves each used row to its part, and takes in those that are new.
std::vector<Part> MoveToParts(std::span<const UsedRow> rows, v1::Partition& partition) {
  auto& keys = *partition.mutable_keys();
  auto& cells = *partition.mutable_cells();
  std::vector<Part> parts;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> numbers;
  const auto part_of = [&](uint32_t cell, uint32_t group) {
    const auto [entry, is_new] = numbers.try_emplace({cell, group}, parts.size());
    if (is_new) parts.push_back({cell, group});
    ++parts[entry->second].rows;
    return partition.deals_of_cells_size() + entry->second;
  };

  std::vector<bool> is_new(rows.size());
  int old = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    while (old < keys.size() && keys[old] < rows[row].key) ++old;
    is_new[row] = old == keys.size() || keys[old] != rows[row].key;
    if (is_new[row]) continue;
    cells[old] = part_of(cells[old], rows[row].group);
    ++old;
  }
  // Merging from the end needs no second copy.
  old = keys.size();
  int end = old + static_cast<int>(std::count(is_new.begin(), is_new.end(), true));
  keys.Resize(end, 0);
  cells.Resize(end, 0);
  for (size_t row = rows.size(); old < end;) {
    if (!is_new[--row]) continue;
    for (; old > 0 && keys[old - 1] > rows[row].key; --old) {
      keys[--end] = keys[old - 1];
      cells[end] = cells[old - 1];
    }
    keys[--end] = rows[row].key;
    cells[end] = part_of(kNoCell, rows[row].group);
  }
  return parts;
}

// Numbers the cells that have rows from 0, and notes the deal in those of the parts.
void Renumber(std::span<const Part> parts, std::span<const int64_t> rests, uint64_t deal,
              v1::Partition& partition, Refinement& found) {
  constexpr int kMostDeals = 16;
  v1::Partition next;
  std::map<std::pair<uint32_t, bool>, uint32_t> lists;
  const auto add_cell = [&](uint32_t cell, bool is_dealt) {
    const uint32_t before =
        cell == kNoCell ? kNoCell : partition.deals_of_cells()[static_cast<int>(cell)];
    const auto& known = (before == kNoCell ? v1::Partition::Deals::default_instance()
                                           : partition.deals()[static_cast<int>(before)])
                            .ids();
    const bool is_news = is_dealt && std::ranges::count(known, deal) == 0;
    found.has_changed = found.has_changed || is_news;
    found.is_another_deal = found.is_another_deal || (is_news && !known.empty());
    const auto [list, is_new] = lists.try_emplace({before, is_news}, next.deals_size());
    if (is_new) {
      auto& ids = *next.add_deals()->mutable_ids();
      ids.Add(known.begin() + (is_news && known.size() == kMostDeals ? 1 : 0), known.end());
      if (is_news) ids.Add(deal);
    }
    next.add_deals_of_cells(list->second);
    return next.deals_of_cells_size() - 1;
  };

  std::vector<uint32_t> numbers;
  numbers.reserve(rests.size() + parts.size());
  for (uint32_t cell = 0; cell < rests.size(); ++cell)
    numbers.push_back(rests[cell] == 0 ? kNoCell : add_cell(cell, false));
  for (const Part& part : parts) numbers.push_back(add_cell(part.cell, deal != 0));
  for (uint32_t& cell : *partition.mutable_cells()) cell = numbers[cell];
  partition.mutable_deals()->Swap(next.mutable_deals());
  partition.mutable_deals_of_cells()->Swap(next.mutable_deals_of_cells());
}

}  // namespace

void SortByKey(std::span<UsedRow> rows) {
  boost::sort::spreadsort::integer_sort(
      rows.begin(), rows.end(), [](UsedRow row, unsigned bits) { return row.key >> bits; },
      [](UsedRow a, UsedRow b) { return a.key != b.key ? a.key < b.key : a.group < b.group; });
}

Refinement Refine(std::span<const UsedRow> rows, uint64_t deal, const Guard& guard,
                  v1::Partition& partition) {
  std::vector<int64_t> sizes(partition.deals_of_cells_size());
  for (const uint32_t cell : partition.cells()) ++sizes[cell];
  const std::vector<Part> parts = MoveToParts(rows, partition);

  Refinement found;
  std::vector<int64_t> rests = sizes;
  for (const Part& part : parts) {
    if (part.cell != kNoCell) rests[part.cell] -= part.rows;
  }
  std::vector<bool> is_counted(sizes.size());
  for (const auto& [cell, group, size] : parts) {
    if (cell != kNoCell && size == sizes[cell]) continue;
    found.has_changed = true;
    const bool leaves_few = cell != kNoCell && !is_counted[cell] && guard.IsTooFew(rests[cell]);
    if (leaves_few) {
      is_counted[cell] = true;
      found.left_out += rests[cell];
    }
    if (guard.IsTooFew(size)) (cell == kNoCell ? found.brought_in : found.split_off) += size;
    if (leaves_few || guard.IsTooFew(size)) found.groups.push_back(group);
  }
  Renumber(parts, rests, deal, partition, found);
  return found;
}

bool IsSound(const v1::Partition& partition) {
  const auto are_below = [](const auto& numbers, int bound) {
    return std::ranges::all_of(numbers,
                               [&](uint32_t number) { return std::cmp_less(number, bound); });
  };
  return partition.keys_size() == partition.cells_size() &&
         are_below(partition.cells(), partition.deals_of_cells_size()) &&
         are_below(partition.deals_of_cells(), partition.deals_size());
}

}  // namespace netfed
