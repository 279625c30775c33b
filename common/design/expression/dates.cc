#include "common/design/expression/dates.h"

#include <absl/time/civil_time.h>
#include <absl/time/time.h>

#include <algorithm>
#include <array>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// No text fits two of them.
constexpr std::array kSureFormats = {"%Y-%m-%d", "%Y/%m/%d",  "%Y.%m.%d", "%d.%m.%Y",  "%d %b %Y",
                                     "%d-%b-%Y", "%d. %b %Y", "%d%b%Y",   "%b %d, %Y", "%b %d %Y"};
constexpr std::array kDoubtfulFormats = {"%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y",
                                         "%d/%m/%y", "%m/%d/%y", "%d-%m-%y", "%d.%m.%y",
                                         "%d-%b-%y", "%d%b%y",   "%Y-%m"};

std::string WithoutTimeOfDay(std::string_view text) {
  const size_t colon = text.find(':');
  if (colon == std::string_view::npos) return std::string(text);
  // SAS puts a colon before the hour too.
  const size_t before_hour = text.find_last_not_of("0123456789", colon - 1);
  const bool ends_in_hour = before_hour != std::string_view::npos && colon - before_hour <= 3;
  return std::string(Trim(text.substr(0, ends_in_hour ? before_hour : colon)));
}

std::optional<double> DaysBy(const std::string& text, const char* format) {
  absl::Time time;
  if (!absl::ParseTime(format, text, absl::UTCTimeZone(), &time, nullptr)) return std::nullopt;
  const absl::CivilDay day = absl::ToCivilDay(time, absl::UTCTimeZone());
  if (day.year() < 1000 || day.year() > 9999) return std::nullopt;
  return static_cast<double>(day - absl::CivilDay(1970, 1, 1));
}

}  // namespace

std::optional<double> DaysOf(std::string_view text, const std::string& format) {
  const std::string date = WithoutTimeOfDay(Trim(text));
  if (!format.empty()) {
    const bool has_time = format.find(':') != std::string::npos;
    return DaysBy(has_time ? std::string(text) : date, format.c_str());
  }
  for (const char* sure : kSureFormats) {
    if (const std::optional<double> days = DaysBy(date, sure)) return days;
  }
  return std::nullopt;
}

std::optional<double> ShareOfDay(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return 0;
  text = Trim(text);
  std::string clock(Trim(text.substr(std::min(WithoutTimeOfDay(text).size() + 1, text.size()))));
  // The format %Z would take PM for a zone's name too.
  constexpr size_t kShortestZone = 3;
  const size_t zone = clock.find_last_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") + 1;
  if (clock.size() - zone >= kShortestZone) clock.resize(zone);
  for (const char* format :
       {"%H:%M:%E*S", "%H:%M", "%H:%M:%E*S %Ez", "%H:%M %Ez", "%I:%M:%E*S %p", "%I:%M %p"}) {
    absl::Time time;
    if (absl::ParseTime(format, clock, absl::UTCTimeZone(), &time, nullptr))
      return absl::FDivDuration(time - absl::UnixEpoch(), absl::Hours(24));
  }
  return std::nullopt;
}

bool IsDateInDoubt(std::string_view text) {
  return std::ranges::any_of(kDoubtfulFormats,
                             [&](const char* format) { return DaysOf(text, format).has_value(); });
}

}  // namespace netfed
