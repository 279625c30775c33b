#ifndef NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_CHECKS_H_
#define NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_CHECKS_H_

#include <string>

#include "common/io/table/binary/statistics_file.h"
#include "common/platform/base/status.h"

namespace netfed {

// Refuses the files that ReadStat would read wrongly and without complaint. Errors do not name the
// file. One that is damaged in any other way is left for ReadStat to find.
absl::Status RefuseMisreadFile(const std::string& path, StatisticsFile::Format format);

inline absl::Status CutShort() { return BadInput("it is cut short; copy it again"); }

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_CHECKS_H_
