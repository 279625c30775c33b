#ifndef NETFED_COMMON_IO_TABLE_TEXT_RECORD_H_
#define NETFED_COMMON_IO_TABLE_TEXT_RECORD_H_

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace netfed {

struct Dialect {
  char separator = ',';   // A space stands for any run of spaces and tabs.
  bool comments = false;  // A line that begins with # is a comment.
};

// One row of delimited text. Cells are trimmed, and point into the text or into the record.
struct Record {
  // Whether it is empty, or only drawn: a rule of dashes, or the fence around a table in Markdown.
  bool IsBlank() const;

  std::vector<std::string_view> cells;
  std::vector<size_t> quoted;  // The places of those that stood in quotes, in ascending order.
  std::string_view comment;    // The whole line, if it is a comment.
  std::deque<std::string> unescaped;  // Holds the cells that had doubled quotes.
  size_t bytes = 0;                   // How much text it took, with its line end.
  int lines = 0;                      // How many line ends that text holds.
};

enum class Parse {
  kRecord,
  kNeedMore,       // The text ends before the record does.
  kOpenQuote,      // A quote is never closed.
  kTextAfterQuote  // As in "a"b.
};

// Parses the record at the front of `text`. With `at_end`, no more text will follow.
Parse ParseRecord(std::string_view text, bool at_end, Dialect dialect, Record& record);

// The separator that splits the lines of `sample` most evenly.
char DetectSeparator(std::string_view sample, bool at_end, bool comments);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_RECORD_H_
