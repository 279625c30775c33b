#ifndef NETFED_COMMON_IO_TABLE_DATABASE_FETCHER_H_
#define NETFED_COMMON_IO_TABLE_DATABASE_FETCHER_H_

#include <optional>
#include <span>
#include <string_view>

// The one part of netfed that speaks ODBC. It runs in a process of its own, so that a driver which
// hangs or crashes stops no daemon, and it loads unixODBC only then.
//
// It writes texts that each end in a zero byte: the number of columns, each one's Kind and name,
// and then the rows' cells in UTF-8. kMarkOfEnding and an Ending follow, with any reason.

namespace netfed::fetcher {

// Its arguments are the path of a DatabaseSource, and the most bytes of a cell.
inline constexpr std::string_view kFlag = "--fetch-rows";

inline constexpr char kMarkOfEnding = '\xff';  // No text in UTF-8 has it.
enum Kind : char { kNumbers = 'n', kText = 't' };
enum Ending : char { kWhole = 'w', kCellTooLong = 'l', kMayPass = 'p', kRefused = 'r' };

// Gives the exit code, or nothing if this process was not started for that.
std::optional<int> RunIfAsked(std::span<char*> arguments);

}  // namespace netfed::fetcher

#endif  // NETFED_COMMON_IO_TABLE_DATABASE_FETCHER_H_
