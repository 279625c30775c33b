#ifndef NETFED_CLIENT_TERMINAL_TERMINAL_H_
#define NETFED_CLIENT_TERMINAL_TERMINAL_H_

#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

namespace netfed {

// Writes `text` and a line end, at once.
void PrintLine(std::FILE* stream, std::string_view text);

// Both write one line to stderr, whatever `message` holds.
void Tell(std::string_view message);
void Warn(std::string_view message);

// Lines up the cells in columns.
std::string Tabulate(const std::vector<std::vector<std::string>>& rows);

// Cuts a line to fit the terminal that `stream` leads to.
std::string FitToTerminal(std::FILE* stream, std::string line);

}  // namespace netfed

#endif  // NETFED_CLIENT_TERMINAL_TERMINAL_H_
