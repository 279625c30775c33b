#ifndef NETFED_COMMON_METHOD_TABULATION_TABLE_LINES_H_
#define NETFED_COMMON_METHOD_TABULATION_TABLE_LINES_H_

#include <array>
#include <string>
#include <vector>

#include "common/disclosure/guard/guard.h"
#include "common/method/tabulation/quartiles.h"
#include "netfed/v1/tables.pb.h"

namespace netfed {

// What the totals tell of one column of a table.
struct ColumnSummary {
  struct OfGroup {
    // Of each level, or of the rows with a number. The last is of those with no value.
    std::vector<int64_t> counts;
    double mean = 0;
    double deviation = 0;
    QuartileSearch::Found quartiles;
  };

  std::string name;
  std::vector<std::string> levels;  // None for numbers.
  std::vector<OfGroup> groups;      // The last is of all rows, and may be the only one.
};

// Adds its lines of table.csv, as far as the guard lets them leave. There is a name for each group.
void AddTableLines(const ColumnSummary& column, std::span<const std::string> groups,
                   const Guard& guard, v1::Tables& tables);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_TABLE_LINES_H_
