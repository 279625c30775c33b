#include "common/table/text/text_table.h"

#include <algorithm>
#include <functional>
#include <set>

#include "common/base/text.h"
#include "common/table/text/csv_writer.h"
#include "common/table/text/header.h"
#include "common/table/text/record_reader.h"

namespace netfed {
namespace {

class TextTable final : public Table {
 public:
  explicit TextTable(RecordReader records) : records_(std::move(records)) {}

  // False if the owner's line, which holds for all tables, is a row of this one, whose header is
  // plainly elsewhere.
  absl::StatusOr<bool> ReadHeader(const Options& options);
  void ChooseDecimalMarks(const Options& options);

  absl::StatusOr<bool> Next() override;
  std::string_view Cell(size_t column) const override { return records_.record().cells[column]; }
  absl::StatusOr<double> Number(size_t column) override;
  const std::string& name() const override { return records_.name(); }
  std::string Where() const override { return records_.Where(); }

 private:
  absl::StatusOr<bool> UseHeader(Cells names, Certainty certainty);

  RecordReader records_;
  std::vector<size_t> unnamed_columns_;  // Not counting row numbers in front.
  std::vector<NumberColumn> numbers_;
};

absl::StatusOr<bool> TextTable::ReadHeader(const Options& options) {
  const std::vector<Cells> sample = records_.Peek(/*with_blanks=*/true);
  const HeaderGuess guess = FindHeader(sample, {.node_column = options.node_column,
                                                .other_header = options.other_header,
                                                .separator = records_.separator()});
  if (options.may_lack_header && !sample.empty() &&
      (guess.certainty == Certainty::kInDoubt ||
       !SharesAName(sample[guess.row], options.other_header))) {
    return UseHeader(options.other_header, Certainty::kSure);
  }
  const bool is_told = options.header_line > 0;
  auto titles =
      std::ranges::count_if(std::span(sample).first(guess.row), std::not_fn(&Cells::empty));
  do {
    ASSIGN_OR_RETURN(const bool found, records_.Next());
    if (!found && is_told && guess.certainty != Certainty::kInDoubt) return false;
    if (!found) return BadInput("{}: the file is empty; a table needs a header row", name());
  } while (is_told ? records_.line() < options.header_line : titles-- > 0);
  Cells names(records_.record().cells.begin(), records_.record().cells.end());
  if (is_told && guess.certainty <= Certainty::kLikely && names != sample[guess.row] &&
      LooksLikeData(names, records_.Peek()))
    return false;
  if (is_told && records_.line() > options.header_line)
    return BadInput("{}: no row begins on line {}; correct --header-line", name(),
                    options.header_line);
  // pandas gives this name to a column of row numbers that it once read back.
  for (std::string& cell : names) cell = cell == "Unnamed: 0" ? "" : NameInCell(cell);
  return UseHeader(std::move(names), is_told ? Certainty::kSure : guess.certainty);
}

absl::StatusOr<bool> TextTable::UseHeader(Cells names, Certainty certainty) {
  bool any_named = false;
  for (size_t i = 0; i < names.size(); ++i) {
    if (any_named && names[i].empty()) unnamed_columns_.push_back(i);
    any_named = any_named || !names[i].empty();
  }
  RETURN_IF_ERROR(SetColumns(std::move(names), certainty));
  return true;
}

// A column's own cells tell its mark best. One that shows none takes that of the other columns.
void TextTable::ChooseDecimalMarks(const Options& options) {
  std::vector<DecimalMark> marks(columns().size(), options.decimal);
  for (const Cells& row : records_.Peek()) {
    for (size_t i = 0; i < std::min(row.size(), marks.size()); ++i) {
      if (marks[i] == DecimalMark::kUnknown) marks[i] = MarkShownBy(row[i]);
    }
  }
  std::set<DecimalMark> shown(marks.begin(), marks.end());
  shown.erase(DecimalMark::kUnknown);
  const DecimalMark common = shown.size() == 1 ? *shown.begin() : DecimalMark::kUnknown;
  for (const DecimalMark mark : marks) {
    numbers_.emplace_back(mark == DecimalMark::kUnknown ? common : mark, records_.separator());
  }
}

absl::StatusOr<bool> TextTable::Next() {
  ASSIGN_OR_RETURN(const bool found, records_.Next());
  if (!found) return false;
  const std::span<const std::string_view> cells = records_.record().cells;
  const size_t width = columns().size();
  // Empty cells on the right, in the header or in a row, are a spreadsheet's padding.
  const bool fits =
      cells.size() >= width
          ? std::ranges::all_of(cells.subspan(width), &std::string_view::empty)
          : std::ranges::all_of(std::span(columns()).subspan(cells.size()), &std::string::empty);
  if (!fits) {
    return BadInput("{}: the row has {}, but the header has {}; {}", Where(),
                    Count(std::ssize(cells), "cell"), width,
                    cells.size() < width ? "leave a missing value empty, and keep its separator"
                                         : "put quotes around a cell that holds the separator");
  }
  for (const size_t column : unnamed_columns_) {
    if (column < cells.size() && !cells[column].empty()) {
      return BadInput("{}: column {} has a value but no name; name it in the header", Where(),
                      column + 1);
    }
  }
  return true;
}

absl::StatusOr<double> TextTable::Number(size_t column) {
  auto number = numbers_[column].Read(Cell(column));
  if (!number.ok()) return CellError(column, number.status());
  return number;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenTextTable(const std::string& path,
                                                     const Table::Options& options) {
  ASSIGN_OR_RETURN(RecordReader records, RecordReader::Open(path, {.shown_as = options.shown_as,
                                                                   .follow = options.follow}));
  auto table = std::make_unique<TextTable>(std::move(records));
  ASSIGN_OR_RETURN(const bool has_header, table->ReadHeader(options));
  if (!has_header) {
    Table::Options untold = options;
    untold.header_line = 0;
    return OpenTextTable(path, untold);
  }
  table->ChooseDecimalMarks(options);
  return table;
}

}  // namespace netfed
