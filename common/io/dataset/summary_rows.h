#ifndef NETFED_COMMON_IO_DATASET_SUMMARY_ROWS_H_
#define NETFED_COMMON_IO_DATASET_SUMMARY_ROWS_H_

#include <set>
#include <string_view>

#include "common/io/table/table.h"

namespace netfed {

// The cell of the current row that may call it a total or a mean of others, such as "Total" or "All
// regions". That is its node's, or one of its first three. Empty if there is none.
std::string_view NameOfSummaryRow(const Table& table, size_t node_column);

// Reads a table through, and gives the numbers, from 0, of its rows of totals. Those have such a
// name, and their numbers are the sums or means of the rows above, of those since the last total,
// or of all. Most of the numbers are enough, unless another row of that name is none: a place may
// be called Total.
std::set<int64_t> FindSummaryRows(Table& table, size_t node_column);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_DATASET_SUMMARY_ROWS_H_
