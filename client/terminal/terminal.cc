#include "client/terminal/terminal.h"

#include <sys/ioctl.h>

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

bool BeginsCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }
size_t Width(std::string_view text) { return std::ranges::count_if(text, BeginsCharacter); }

}  // namespace

void PrintLine(std::FILE* stream, std::string_view text) {
  std::fputs(fmt::format("{}\n", text).c_str(), stream);
  std::fflush(stream);
}

std::string Tabulate(const std::vector<std::vector<std::string>>& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], Width(Printable(row[i])));
  }
  std::string table;
  for (const auto& row : rows) {
    if (!table.empty()) table += '\n';
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string cell = Printable(row[i]);
      table += cell;
      if (i + 1 < row.size()) table.append(widths[i] - Width(cell) + 2, ' ');
    }
    table.erase(table.find_last_not_of(' ') + 1);
  }
  return table;
}

std::string FitToTerminal(std::FILE* stream, std::string line) {
  winsize size{};
  if (ioctl(fileno(stream), TIOCGWINSZ, &size) != 0 || size.ws_col == 0) size.ws_col = 80;
  size_t characters = 0;
  line.erase(
      std::ranges::find_if(
          line, [&](char byte) { return BeginsCharacter(byte) && ++characters >= size.ws_col; }),
      line.end());
  return line;
}

}  // namespace netfed
