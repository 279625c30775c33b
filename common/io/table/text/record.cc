#include "common/io/table/text/record.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <map>
#include <span>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

bool IsRule(std::span<const std::string_view> cells) {
  const auto is_drawn = [](std::string_view cell) {
    return cell.find_first_not_of("-+:| ") == std::string_view::npos;
  };
  const auto has_run = [](std::string_view cell) {
    return cell.find("---") != std::string_view::npos;
  };
  return std::ranges::all_of(cells, is_drawn) && std::ranges::any_of(cells, has_run);
}

class RecordParser {
 public:
  RecordParser(std::string_view text, bool at_end, char separator, Record& record)
      : text_(text), at_end_(at_end), separator_(separator), record_(record) {}

  Parse Comment() {
    while (!Done() && !IsLineEnd(text_[at_])) ++at_;
    record_.comment = text_.substr(0, at_);
    return EndLine();
  }

  Parse Cells() {
    while (true) {
      SkipPadding();
      if (separator_ == ' ' && AtLineEnd()) return EndLine();
      if (!Done() && text_[at_] == '"') {
        if (const Parse result = QuotedCell(); result != Parse::kRecord) return result;
      } else {
        PlainCell();
      }
      if (AtLineEnd()) return EndLine();
      ++at_;
    }
  }

 private:
  bool Done() const { return at_ == text_.size(); }
  bool AtLineEnd() const { return Done() || IsLineEnd(text_[at_]); }
  bool IsSeparator(char c) const { return c == separator_ || (separator_ == ' ' && c == '\t'); }

  void SkipPadding() {
    while (!Done() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) ++at_;
  }

  // Most of a table's reading is spent here.
  void PlainCell() {
    const char separator = separator_;
    const char* const begin = text_.data() + at_;
    const char* const end = text_.data() + text_.size();
    const char* next = begin;
    while (next != end && *next != separator &&
           (*next > '\r' || (!IsLineEnd(*next) && !IsSeparator(*next))))
      ++next;
    const std::string_view cell(begin, next);
    at_ += cell.size();
    const bool is_trim =
        !cell.empty() && absl::ascii_isgraph(cell.front()) && absl::ascii_isgraph(cell.back());
    record_.cells.push_back(is_trim ? cell : Trim(cell));
  }

  Parse QuotedCell() {
    const size_t begin = ++at_;
    bool doubled = false;
    for (;; at_ += 2, doubled = true) {
      at_ = text_.find('"', at_);
      if (at_ == std::string_view::npos) return at_end_ ? Parse::kOpenQuote : Parse::kNeedMore;
      if (text_.substr(at_, 2) != "\"\"") break;
    }
    std::string_view cell = text_.substr(begin, at_++ - begin);
    record_.lines += static_cast<int>(std::ranges::count(cell, '\n'));
    if (doubled) {
      std::string& plain = record_.unescaped.emplace_back();
      for (size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2 : 1) plain += cell[i];
      cell = plain;
    }
    record_.quoted.push_back(record_.cells.size());
    record_.cells.push_back(Trim(cell));
    if (separator_ != ' ') SkipPadding();
    return AtLineEnd() || IsSeparator(text_[at_]) ? Parse::kRecord : Parse::kTextAfterQuote;
  }

  Parse EndLine() {
    if (Done() && !at_end_) return Parse::kNeedMore;
    if (!Done()) {
      at_ += text_.substr(at_, 2) == "\r\n" ? 2 : 1;
      ++record_.lines;
    }
    record_.bytes = at_;
    return Parse::kRecord;
  }

  std::string_view text_;
  bool at_end_;
  char separator_;
  Record& record_;
  size_t at_ = 0;
};

// How many of the sample's first records `dialect` splits into the commonest number of cells.
int EvenlySplitRecords(std::string_view sample, bool at_end, Dialect dialect) {
  constexpr int kRecordsLookedAt = 200;
  std::map<size_t, int> records_by_width;
  int most = 0;
  Record record;
  for (int seen = 0; seen < kRecordsLookedAt && !sample.empty();) {
    if (ParseRecord(sample, at_end, dialect, record) != Parse::kRecord) break;
    sample.remove_prefix(record.bytes);
    if (record.IsBlank()) continue;
    ++seen;
    if (record.cells.size() > 1) most = std::max(most, ++records_by_width[record.cells.size()]);
  }
  return most;
}

}  // namespace

bool Record::IsBlank() const {
  const auto filled = std::ranges::find_if_not(cells, &std::string_view::empty);
  if (filled == cells.end()) return true;
  if (absl::ascii_isalnum(filled->back())) return false;
  return (cells.size() == 1 && cells[0].starts_with("```")) || IsRule(cells);
}

Parse ParseRecord(std::string_view text, bool at_end, Dialect dialect, Record& record) {
  record.cells.clear();
  record.quoted.clear();
  record.comment = {};
  record.unescaped.clear();
  record.lines = 0;
  RecordParser parser(text, at_end, dialect.separator, record);
  return dialect.comments && text.starts_with('#') ? parser.Comment() : parser.Cells();
}

char DetectSeparator(std::string_view sample, bool at_end, bool comments) {
  char best = ' ';
  int best_score = 0;
  // The comma loses ties: on every line of a file that has another separator, it is a decimal mark.
  for (const char separator : {'\t', ';', '|', ','}) {
    const int score = EvenlySplitRecords(sample, at_end, {separator, comments});
    if (score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  // Typed files mix tabs and spaces.
  if (best == '\t' && EvenlySplitRecords(sample, at_end, {' ', comments}) > best_score) return ' ';
  return best;
}

}  // namespace netfed
