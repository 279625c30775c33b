#include "common/io/table/binary/date_formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"

namespace netfed {
namespace {

// Names without their widths. One that ends in * stands for all that begin so, and ? is a letter
// for a separator, which may be left out. Users name their own formats too, as in TIMEPT.
constexpr char kSasDateTimes[] =
    "datetime dateampm dtdate dtmonyy dtwkdatx dtyear dtyyqc mdyampm nldatm* dfdt ymdhms 8601dt "
    "8601dn 8601dz 8601dx 8601lx";
constexpr char kSasDates[] =
    "date day ddmmyy? mmddyy? yymmdd? mmyy? yymm? yyq? yyqr? yyqz yyweek? week? yymon monyy "
    "monname "
    "month downame weekday weekdate weekdatx worddate worddatx year qtr qtrr julian julday pdjulg "
    "pdjuli minguo nengo jnengo hdate hebdate nldate* dfdd dfde dfdn dfdwn dfmn dfmy dfwdx dfwkx "
    "8601da";
constexpr char kSasTimes[] =
    "time timeampm tod hhmm hour mmss nltime nltimap 8601tm 8601tz 8601tx 8601lz";
constexpr char kSpssDates[] = "date adate edate jdate sdate qyr moyr wkyr datetime ymdhms";
constexpr char kSpssTimes[] = "time dtime mtime";

bool IsFormatAmong(const std::string& name, const char* list) {
  const std::vector<std::string> patterns = absl::StrSplit(list, ' ');
  return std::ranges::any_of(patterns, [&](std::string_view pattern) {
    const std::string_view stem = pattern.substr(0, pattern.find_first_of("*?"));
    return name.starts_with(stem) && (pattern.ends_with('*') || name.size() <= pattern.size());
  });
}

// ISO 8601's formats begin with B, E or IS, and those of one language with its three letters.
std::string NameOfFormat(std::string shown) {
  shown.resize(shown.find_last_not_of("0123456789.") + 1);
  if (const size_t iso = shown.find("8601"); iso <= 2) return shown.substr(iso);
  return shown.find("df") == 3 ? shown.substr(3) : shown;
}

// Stata's %ty is the year itself, which is a number like any other.
std::optional<DateFormat> OfStata(std::string_view shown) {
  using Kind = DateFormat::Kind;
  if (shown.starts_with("%tc")) return DateFormat{Kind::kDate, 1e-3};
  if (shown.starts_with("%td") || shown.starts_with("%d") || shown.starts_with("%tb"))
    return DateFormat{Kind::kDate, kSecondsInADay};
  for (const auto& [format, months] :
       {std::pair("%tw", 12.0 / 52), {"%tm", 1.0}, {"%tq", 3.0}, {"%th", 6.0}}) {
    if (shown.starts_with(format)) return DateFormat{Kind::kMonths, months};
  }
  return std::nullopt;
}

}  // namespace

std::optional<DateFormat> DateFormat::Of(std::string shown, StatisticsFile::Format program) {
  using Format = StatisticsFile::Format;
  absl::AsciiStrToLower(&shown);
  std::erase(shown, '-');
  if (shown.starts_with('%')) return OfStata(shown);
  const std::string name = NameOfFormat(shown);
  const bool is_spss = program == Format::kSpss || program == Format::kSpssPortable;
  if (IsFormatAmong(name, is_spss ? kSpssTimes : kSasTimes)) return DateFormat{Kind::kTimeOfDay};
  if (IsFormatAmong(name, is_spss ? kSpssDates : kSasDateTimes))
    return DateFormat{Kind::kDate, 1, is_spss};
  if (!is_spss && IsFormatAmong(name, kSasDates)) return DateFormat{Kind::kDate, kSecondsInADay};
  return std::nullopt;
}

std::string DateFormat::TextOf(double number) const {
  constexpr double kFarthest = 1e9;
  const absl::CivilDay epoch = is_spss ? absl::CivilDay(1582, 10, 14) : absl::CivilDay(1960, 1, 1);
  const double amount = number * unit;
  if (kind == Kind::kDate) return DateText(epoch, amount);
  if (!(std::abs(amount) < kFarthest)) return "a date out of range";
  if (kind == Kind::kMonths) {
    const double months = std::floor(amount);
    const absl::CivilDay first(absl::CivilMonth(epoch) + std::llround(months));
    return DateText(first, std::floor(30 * (amount - months)) * kSecondsInADay);
  }
  const int64_t seconds = std::llround(std::abs(amount));
  return fmt::format("{}{:02}:{:02}:{:02}", amount < 0 ? "-" : "", seconds / 3600,
                     seconds / 60 % 60, seconds % 60);
}

}  // namespace netfed
