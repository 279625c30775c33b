#ifndef NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_
#define NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_

#include <absl/time/civil_time.h>

#include <cmath>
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

// A date that was stored as a number, as text, so that no job takes it for a measurement.
inline std::string DateText(absl::CivilDay epoch, double seconds) {
  constexpr double kFarthest = 1e12;
  if (!(std::abs(seconds) < kFarthest)) return "a date out of range";
  const absl::CivilSecond time = absl::CivilSecond(epoch) + std::llround(seconds);
  const absl::CivilDay day(time);
  return time == day ? absl::FormatCivilTime(day) : absl::FormatCivilTime(time);
}

inline constexpr double kSecondsInADay = 86400;

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_DATE_FORMATS_H_
