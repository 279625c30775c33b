#ifndef NETFED_COMMON_TABLE_TOTALS_H_
#define NETFED_COMMON_TABLE_TOTALS_H_

#include <set>
#include <string_view>

#include "common/table/table.h"

namespace netfed {

// Whether a row of this name may be a total or a mean of others: "Total", "All regions".
bool MayNameATotal(std::string_view name);

// Reads a table through, and gives the numbers, from 0, of its rows of totals. Those have such a
// name in `name_column`, and most of their numbers are the sums or means of the rows above, of
// those since the last total, or of all. A place that is called Total has other numbers.
std::set<int64_t> FindTotals(Table& table, size_t name_column);

}  // namespace netfed

#endif  // NETFED_COMMON_TABLE_TOTALS_H_
