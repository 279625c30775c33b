#ifndef NETFED_COMMON_IO_TABLE_TEXT_LINE_TABLE_H_
#define NETFED_COMMON_IO_TABLE_TEXT_LINE_TABLE_H_

#include <memory>
#include <string>

#include "common/io/table/table.h"

namespace netfed {

// A delimited text file in which no row can change how another is read, as differential privacy
// needs. Its form follows from its header and its owner's options alone, each line is one row, and
// each cell is read by itself. A line that is no row is noted as skipped, and is never an error.
absl::StatusOr<std::unique_ptr<Table>> OpenLineTable(const std::string& path,
                                                     const Table::Options& options);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_LINE_TABLE_H_
