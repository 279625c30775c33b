#ifndef NETFED_COMMON_IO_TABLE_BINARY_DATES_H_
#define NETFED_COMMON_IO_TABLE_BINARY_DATES_H_

#include <absl/time/civil_time.h>

#include <cmath>
#include <string>

namespace netfed {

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

#endif  // NETFED_COMMON_IO_TABLE_BINARY_DATES_H_
