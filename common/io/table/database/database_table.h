#ifndef NETFED_COMMON_IO_TABLE_DATABASE_DATABASE_TABLE_H_
#define NETFED_COMMON_IO_TABLE_DATABASE_DATABASE_TABLE_H_

#include <memory>

#include "common/io/table/database/snapshot.h"
#include "common/io/table/table.h"

namespace netfed {

// The rows of the DatabaseSource at `path`, as `options.database` has them. NULL is an empty cell.
absl::StatusOr<std::unique_ptr<Table>> OpenDatabaseTable(const std::string& path,
                                                         const Table::Options& options);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_DATABASE_DATABASE_TABLE_H_
