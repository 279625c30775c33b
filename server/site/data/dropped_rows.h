#ifndef NETFED_SERVER_SITE_DATA_DROPPED_ROWS_H_
#define NETFED_SERVER_SITE_DATA_DROPPED_ROWS_H_

#include <span>
#include <string>

#include "common/design/reading/dataset_reader.h"

namespace netfed {

// Says which columns cost the nodes their rows, the costliest first, and what to do about it. It
// reads the dataset again, and gives an empty text if no value is missing. A count below
// `least_count` is left out, as it would tell of single rows.
absl::StatusOr<std::string> ExplainDroppedRows(const Dataset& dataset, const ModelMatrix& matrix,
                                               std::span<const std::string> nodes,
                                               int64_t least_count);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_DROPPED_ROWS_H_
