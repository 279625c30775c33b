#ifndef NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_FILE_H_
#define NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_FILE_H_

#include <map>
#include <string>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// A whole file of Stata, SPSS or SAS, as ReadStat reads it.
struct StatisticsFile {
  enum class Format { kStata, kSpss, kSpssPortable, kSas, kSasTransport };

  struct Column {
    std::string name;
    std::string format;  // How its program shows it.
    bool is_text = false;
    std::vector<double> numbers;  // NaN where its program takes the value as missing.
    std::vector<std::string> texts;
    std::map<double, std::string> labels;
  };

  // SAS keeps value labels in a catalogue beside the file. Errors do not name the file.
  static absl::StatusOr<StatisticsFile> Read(const std::string& path, Format format);

  std::vector<Column> columns;
  size_t rows = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_STATISTICS_FILE_H_
