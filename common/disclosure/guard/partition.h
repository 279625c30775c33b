#ifndef NETFED_COMMON_DISCLOSURE_GUARD_PARTITION_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_PARTITION_H_

#include <cstdint>
#include <span>
#include <vector>

#include "common/disclosure/guard/guard.h"
#include "netfed/v1/guard.pb.h"

namespace netfed {

// Two rows that share a key by chance count as equal rows, which does no harm.
inline constexpr int kBitsOfKey = 56;

// A row that a job uses. The job treats all rows of a group alike.
struct [[gnu::packed]] UsedRow {
  uint64_t key = 0;
  uint32_t group = 0;
};

// How a job differs from all earlier ones on its rows.
struct Refinement {
  // These count only the rows of parts that are too small.
  int64_t left_out = 0;    // Others that were treated like them are used.
  int64_t brought_in = 0;  // No job has used them.
  int64_t split_off =
      0;  // They are used, and others that were treated like them are not, or otherwise.
  std::vector<uint32_t> groups;  // Those in or beside which they lie.

  bool is_another_deal = false;
  bool has_changed = false;  // The partition has.
};

void SortByKey(std::span<UsedRow> rows);

// Splits the partition's cells by what a job tells apart. Then each figure of any job so far is a
// sum over whole cells, so while no cell is too small, no difference of such figures can be. A row
// that no job has used is in no figure, and in no cell. The `rows` must be sorted. `deal` stands
// for the way in which the job deals them, and is 0 if it does not.
Refinement Refine(std::span<const UsedRow> rows, uint64_t deal, const Guard& guard,
                  v1::Partition& partition);

// Whether its parts fit each other.
bool IsSound(const v1::Partition& partition);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_PARTITION_H_
