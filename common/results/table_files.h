#ifndef NETFED_COMMON_RESULTS_TABLE_FILES_H_
#define NETFED_COMMON_RESULTS_TABLE_FILES_H_

#include <absl/status/status.h>

#include <string>
#include <vector>

#include "netfed/v1/status.pb.h"

namespace netfed {

// The lines of all rows and those of single nodes, in the order in which they are shown.
v1::Tables AllTablesOf(const v1::Models& models);

// Writes a file in the folder for each list that has any line, and for the tests of any effects.
absl::Status WriteTables(const v1::Models& models, const std::string& folder);

// The names of all such files.
std::vector<std::string> NamesOfTableFiles();

}  // namespace netfed

#endif  // NETFED_COMMON_RESULTS_TABLE_FILES_H_
