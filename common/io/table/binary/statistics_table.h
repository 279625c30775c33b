#ifndef NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_TABLE_H_
#define NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_TABLE_H_

#include <memory>

#include "common/io/table/binary/statistics_file.h"
#include "common/io/table/table.h"

namespace netfed {

// The file as a table. A missing value is an empty cell, and a date is text.
absl::StatusOr<std::unique_ptr<Table>> OpenStatisticsTable(const std::string& path,
                                                           StatisticsFile::Format format,
                                                           const Table::Options& options);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_TABLE_H_
