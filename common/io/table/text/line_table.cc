#include "common/io/table/text/line_table.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "common/io/table/marks.h"
#include "common/io/table/text/record.h"
#include "common/io/table/text/text_source.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostLineBytes = 16 << 20;

// Gives a file's lines without their ends, in bounded memory. All lines end as the first one does.
class LineSource {
 public:
  explicit LineSource(TextSource source) : source_(std::move(source)) {}

  absl::StatusOr<bool> Next() {
    is_too_long_ = false;
    size_t end = FindEnd();
    for (; end == std::string::npos && !at_end_; end = FindEnd()) RETURN_IF_ERROR(Fill());
    if (consumed_ >= text_.size() && !is_too_long_) return false;
    end = std::min(end, text_.size());
    line_ = std::string_view(text_).substr(consumed_, end - consumed_);
    consumed_ = std::min(end + 1, text_.size());
    is_too_long_ = is_too_long_ || line_.size() > kMostLineBytes;
    while (line_.ends_with('\r')) line_.remove_suffix(1);
    ++number_;
    return true;
  }

  std::string_view line() const { return line_; }
  int64_t number() const { return number_; }
  bool is_too_long() const { return is_too_long_; }

 private:
  size_t FindEnd() {
    if (line_end_ == 0) {
      const size_t first = text_.find_first_of("\r\n");
      if (first == std::string::npos || (first + 1 == text_.size() && !at_end_))
        return std::string::npos;
      line_end_ = text_[first] == '\r' && text_[first + 1] != '\n' ? '\r' : '\n';
    }
    return text_.find(line_end_, consumed_);
  }

  absl::Status Fill() {
    ThrowIfInterrupted();
    text_.erase(0, std::exchange(consumed_, 0));
    if (text_.size() > kMostLineBytes) {
      is_too_long_ = true;
      text_.clear();
    }
    ASSIGN_OR_RETURN(const bool has_more, source_.ReadInto(text_));
    at_end_ = !has_more;
    return absl::OkStatus();
  }

  TextSource source_;
  std::string text_;
  size_t consumed_ = 0;
  bool at_end_ = false;
  char line_end_ = 0;
  std::string_view line_;
  int64_t number_ = 0;
  bool is_too_long_ = false;
};

// The one that gives the header the most names.
char SeparatorOf(std::string_view header) {
  char best = ' ';
  size_t most = 1;
  Record record;
  for (const char separator : {'\t', ';', '|', ','}) {
    if (ParseRecord(header, /*at_end=*/true, {separator}, record) != Parse::kRecord ||
        record.cells.size() <= most)
      continue;
    best = separator;
    most = record.cells.size();
  }
  return best;
}

bool MayBeValue(std::string_view cell) {
  return !cell.empty() &&
         (absl::ascii_isdigit(cell.front()) || LooksLikeQuantity(cell) || IsMissing(cell));
}

class LineTable final : public Table {
 public:
  LineTable(TextSource source, Options options)
      : lines_(std::move(source)), options_(std::move(options)) {}

  absl::Status ReadHeader() {
    do {
      ASSIGN_OR_RETURN(const bool found, NextLine());
      if (!found)
        return BadInput("{}: the file ends before its header; add one", options_.shown_as);
    } while (options_.header_line > 0 ? lines_.number() < options_.header_line
                                      : Trim(lines_.line()).empty());
    dialect_.separator = SeparatorOf(lines_.line());
    if (!Split() || lines_.line().find('\0') != std::string_view::npos)
      return RefuseHeader("this line cannot be read as a header");
    Cells names;
    for (const std::string_view cell : record_.cells) names.push_back(NameInCell(cell));
    const bool is_vouched_for =
        options_.header_line > 0 ||
        (!options_.node_column.empty() &&
         std::ranges::count(names, FoldedName(options_.node_column), FoldedName) > 0);
    if (!is_vouched_for && std::ranges::any_of(names, MayBeValue))
      return RefuseHeader("this line might be a row of data and not the header");
    return SetColumns(std::move(names), Certainty::kSure);
  }

  absl::StatusOr<bool> Next() override {
    while (true) {
      ASSIGN_OR_RETURN(const bool found, NextLine());
      if (!found) return false;
      const bool is_whole = Split();
      if (is_whole && record_.IsBlank()) continue;
      if (is_whole && FitsHeader()) return true;
      NoteSkipped(is_whole ? "a line that has not as many cells as the header"
                           : "a line that is too long, or has a stray quote or line end");
    }
  }

  std::string_view Cell(size_t column) const override { return record_.cells[column]; }

  absl::StatusOr<double> Number(size_t column) override {
    const std::string_view cell = Cell(column);
    // Semicolons part the cells where the comma is needed for decimals.
    const bool has_decimal_comma = options_.decimal == DecimalMark::kUnknown &&
                                   dialect_.separator == ';' &&
                                   cell.find('.') == std::string_view::npos;
    auto number =
        NumberColumn(has_decimal_comma ? DecimalMark::kComma : options_.decimal, dialect_.separator)
            .Read(cell);
    if (!number.ok()) return CellError(column, number.status());
    return number;
  }

  const std::string& name() const override { return options_.shown_as; }
  std::string Where() const override { return options_.PlaceOf(lines_.number()); }

 private:
  absl::StatusOr<bool> NextLine() {
    absl::StatusOr<bool> found = lines_.Next();
    return found.ok() ? found : At(options_.shown_as, found.status());
  }

  bool Split() {
    return !lines_.is_too_long() &&
           ParseRecord(lines_.line(), /*at_end=*/true, dialect_, record_) == Parse::kRecord &&
           record_.bytes == lines_.line().size();
  }

  // Empty cells on the right, in the header or in a row, are a spreadsheet's padding.
  bool FitsHeader() {
    const size_t common = std::min(record_.cells.size(), columns().size());
    const bool fits =
        std::ranges::all_of(std::span(record_.cells).subspan(common), &std::string_view::empty) &&
        std::ranges::all_of(std::span(columns()).subspan(common), &std::string::empty);
    record_.cells.resize(columns().size());
    return fits;
  }

  absl::Status RefuseHeader(std::string_view problem) const {
    return BadInput(
        "{}: {}, and under privacy no other row may help to find that; put the header first, or "
        "name its line with {}",
        Where(), problem, GiveFlag("--header-line"));
  }

  LineSource lines_;
  Options options_;
  Dialect dialect_;
  Record record_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenLineTable(const std::string& path,
                                                     const Table::Options& options) {
  absl::StatusOr<TextSource> source =
      TextSource::Open(path, options.encoding, TextSource::Mode::kLineByLine);
  if (!source.ok()) return At(options.shown_as, source.status());
  auto table = std::make_unique<LineTable>(*std::move(source), options);
  RETURN_IF_ERROR(table->ReadHeader());
  return table;
}

}  // namespace netfed
