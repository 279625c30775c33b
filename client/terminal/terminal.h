#ifndef NETFED_CLIENT_TERMINAL_TERMINAL_H_
#define NETFED_CLIENT_TERMINAL_TERMINAL_H_

#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "common/platform/cli/notices.h"

namespace netfed {

// Writes `text` and a line end, at once.
void PrintLine(std::FILE* stream, std::string_view text);

inline void Tell(const Notice& note) { PrintNotice("note", note); }
inline void Warn(const Notice& warning) { PrintNotice("warning", warning, "warning: "); }
// Why the exit code will not be 0, where that is a job's own end.
inline void Complain(const Notice& error) { PrintNotice("error", error); }

// Lines up the cells in columns.
std::string Tabulate(const std::vector<std::vector<std::string>>& rows);

// Cuts a line to fit the terminal that `stream` leads to.
std::string FitToTerminal(std::FILE* stream, std::string line);

}  // namespace netfed

#endif  // NETFED_CLIENT_TERMINAL_TERMINAL_H_
