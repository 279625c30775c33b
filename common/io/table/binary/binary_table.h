#ifndef NETFED_COMMON_IO_TABLE_BINARY_BINARY_TABLE_H_
#define NETFED_COMMON_IO_TABLE_BINARY_BINARY_TABLE_H_

#include <memory>
#include <string>

#include "common/io/table/table.h"

namespace netfed {

// Whether the file begins like an .xlsx workbook, or like a file of Stata, SPSS or SAS. A pipe
// never does, and is left unread.
bool IsBinaryTable(const std::string& path, bool by_first_line = false);

// Such a file is held in memory whole.
absl::StatusOr<std::unique_ptr<Table>> OpenBinaryTable(const std::string& path,
                                                       const Table::Options& options);

// Its first table as CSV, for a reader that finds any header by itself.
absl::StatusOr<std::string> BinaryTableAsText(const std::string& path, DecimalMark decimal);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_BINARY_TABLE_H_
