#ifndef NETFED_COMMON_IO_GRAPH_WORD_LINES_H_
#define NETFED_COMMON_IO_GRAPH_WORD_LINES_H_

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "common/io/table/number.h"

namespace netfed {

// Takes a line and its end off the front of `text`.
inline std::string_view TakeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(1, text.size()));
  return line;
}

// The words of each line that has any, and is no comment.
class WordLines {
 public:
  explicit WordLines(std::string_view text) : rest_(text) {}

  bool Next() {
    for (words.clear(); words.empty() && !rest_.empty(); ++number) {
      const std::string_view line = TakeLine(rest_);
      std::istringstream stream{std::string(line)};
      for (std::string word; !line.starts_with('%') && stream >> word;) words.push_back(word);
    }
    return !words.empty();
  }

  // -1 unless the word is a whole number that is not negative.
  int64_t Whole(size_t i) const {
    const double value = i < words.size() ? ParseSignedNumber(words[i]).value_or(-1) : -1;
    return value >= 0 && value < 1e15 && value == std::floor(value) ? std::llround(value) : -1;
  }

  std::vector<std::string> words;
  int64_t number = 0;

 private:
  std::string_view rest_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_WORD_LINES_H_
