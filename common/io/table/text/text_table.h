#ifndef NETFED_COMMON_IO_TABLE_TEXT_TEXT_TABLE_H_
#define NETFED_COMMON_IO_TABLE_TEXT_TEXT_TABLE_H_

#include <memory>
#include <string>

#include "common/io/table/table.h"

namespace netfed {

// A delimited text file with a header and rows of equal width.
absl::StatusOr<std::unique_ptr<Table>> OpenTextTable(const std::string& path,
                                                     const Table::Options& options);

// The same for the text of a workbook's sheet, in which the numbers that were stored as such have a
// decimal point, unless the options say comma.
absl::StatusOr<std::unique_ptr<Table>> OpenSheetTable(const std::string& text,
                                                      const Table::Options& options);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_TEXT_TABLE_H_
