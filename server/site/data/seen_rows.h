#ifndef NETFED_SERVER_SITE_DATA_SEEN_ROWS_H_
#define NETFED_SERVER_SITE_DATA_SEEN_ROWS_H_

#include <string>
#include <vector>

#include "common/design/rows.h"
#include "common/disclosure/guard/partition.h"

namespace netfed {

// A job's rows, as the site's guard gets them.
struct SeenRows {
  const Rows* rows = nullptr;                 // In the data's units.
  std::vector<UsedRow> used;                  // In the same order. Only their keys are set.
  std::string kind_of_table;                  // See RowHasher.
  std::vector<int64_t> fewest_between_knots;  // For each spline. See Census.
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_SEEN_ROWS_H_
