#ifndef NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_
#define NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_

#include <optional>
#include <string>

#include "common/io/table/binary/statistics_file.h"

namespace netfed {

// How a statistics program counts the time in a column, going by the format that shows it.
struct DateFormat {
  enum class Kind { kDate, kMonths, kTimeOfDay };

  // Nothing if the format is not one of dates or times.
  static std::optional<DateFormat> Of(std::string shown, StatisticsFile::Format program);

  std::string TextOf(double number) const;

  Kind kind = Kind::kDate;
  double unit = 1;  // In seconds, or in months for Kind::kMonths.
  bool is_spss = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_
