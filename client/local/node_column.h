#ifndef NETFED_CLIENT_LOCAL_NODE_COLUMN_H_
#define NETFED_CLIENT_LOCAL_NODE_COLUMN_H_

#include "absl/status/status.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// Refuses a table that lacks its node column, and names the columns that could be one.
absl::Status ValidateNodeColumn(const Dataset& dataset);

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_NODE_COLUMN_H_
