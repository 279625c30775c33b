#ifndef NETFED_COMMON_DESIGN_EXPRESSION_DATES_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_DATES_H_

#include <optional>
#include <string>
#include <string_view>

namespace netfed {

// The days from 1970-01-01 to a date that is written in a way which leaves no doubt, or else by
// `format`, which is strptime's. A time of day after it is passed over.
std::optional<double> DaysOf(std::string_view text, const std::string& format = "");

// The part of a day that the time after such a date stands for, if it can be read. It is 0 if there
// is none. An offset from UTC counts, and a zone's name does not.
std::optional<double> ShareOfDay(std::string_view text);

// Whether it would be a date if one knew which of the day and the month comes first, and the
// century.
bool IsDateInDoubt(std::string_view text);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_DATES_H_
