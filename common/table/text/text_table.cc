#include "common/table/text/text_table.h"

#include <algorithm>
#include <functional>
#include <set>

#include "common/base/text.h"
#include "common/table/text/csv_writer.h"

namespace netfed {

absl::StatusOr<Table> Table::Open(const std::string& path, const Options& options) {
  ASSIGN_OR_RETURN(RecordReader records, RecordReader::Open(path, {.shown_as = options.shown_as,
                                                                   .follow = options.follow}));
  Table table(std::move(records));
  RETURN_IF_ERROR(table.ReadHeader(options));
  if (table.is_misled_) {
    Options untold = options;
    untold.header_line = 0;
    return Open(path, untold);
  }
  RETURN_IF_ERROR(table.IndexColumns());
  table.ChooseDecimalMarks(options);
  return table;
}

absl::Status Table::ReadHeader(const Options& options) {
  const std::vector<Cells> sample = records_.Peek(/*with_blanks=*/true);
  const HeaderGuess guess = FindHeader(sample, {.node_column = options.node_column,
                                                .other_header = options.other_header,
                                                .separator = records_.separator()});
  if (options.may_lack_header && !sample.empty() &&
      (guess.certainty == Certainty::kInDoubt ||
       !SharesAName(sample[guess.row], options.other_header))) {
    columns_ = options.other_header;
    return absl::OkStatus();
  }
  const bool is_told = options.header_line > 0;
  if (!is_told) certainty_ = guess.certainty;
  auto titles =
      std::ranges::count_if(std::span(sample).first(guess.row), std::not_fn(&Cells::empty));
  do {
    ASSIGN_OR_RETURN(const bool found, records_.Next());
    if (!found) return BadInput("{}: the file is empty; a table needs a header row", name());
  } while (is_told ? records_.line() < options.header_line : titles-- > 0);
  if (is_told && guess.certainty <= Certainty::kLikely) {
    const Cells told(records_.record().cells.begin(), records_.record().cells.end());
    is_misled_ = told != sample[guess.row] && LooksLikeData(told, records_.Peek());
  }
  if (is_told && records_.line() > options.header_line && !is_misled_) {
    return BadInput("{}: no row begins on line {}; correct --header-line", name(),
                    options.header_line);
  }
  for (const std::string_view cell : records_.record().cells) {
    // pandas gives this name to a column of row numbers that it once read back.
    columns_.push_back(cell == "Unnamed: 0" ? "" : NameInCell(cell));
  }
  return absl::OkStatus();
}

absl::Status Table::IndexColumns() {
  if (columns_.size() > kMaxColumns)
    return BadInput("{}: a table may have at most {} columns", Where(), kMaxColumns);
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (!columns_[i].empty()) places_.emplace(FoldedName(columns_[i]), i);
  }

  bool any_named = false;
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i].size() > kMaxNameBytes) {
      return BadInput("{}: the name of column {} is longer than {} bytes; shorten it", Where(),
                      i + 1, kMaxNameBytes);
    }
    if (columns_[i].empty()) {
      if (any_named) unnamed_columns_.push_back(i);
    } else if (Find(columns_[i]) == i) {
      any_named = true;
    } else {
      if (certainty_ == Certainty::kSure)
        return BadInput("{}: column {} appears twice; rename or remove one", Where(),
                        Quoted(columns_[i]));
      return BadInput(
          "{}: column {} repeats an earlier name; add a header if the table has none, or rename it",
          Where(), i + 1);
    }
  }
  return absl::OkStatus();
}

// A column's own cells tell its mark best. One that shows none takes that of the other columns.
void Table::ChooseDecimalMarks(const Options& options) {
  std::vector<DecimalMark> marks(columns_.size(), options.decimal);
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

std::optional<size_t> Table::Find(std::string_view column) const {
  const auto found = places_.find(FoldedName(column));
  return found == places_.end() ? std::nullopt : std::optional(found->second);
}

absl::StatusOr<size_t> Table::Require(std::string_view column) const {
  if (const auto found = Find(column)) return *found;
  const std::string missing = fmt::format("{} has no column {}", name(), Quoted(column));
  // If the header is absent, what stands in its place is a row, which must not leave the site.
  if (certainty_ != Certainty::kSure)
    return WithPrivateDetail(BadInput("{}", missing), ListColumns(column));
  return BadInput("{}; {}", missing, ListColumns(column));
}

std::string Table::ListColumns(std::string_view wanted) const {
  std::vector<std::string> named = columns_;
  std::erase(named, "");
  std::string listing = "its columns are " + QuotedList(named, 30);
  if (named.empty() || !IsNearMiss(wanted, Nearest(wanted, named))) return listing;
  return fmt::format("did you mean {}? All {}", Quoted(Nearest(wanted, named)), listing);
}

absl::StatusOr<bool> Table::Next() {
  ASSIGN_OR_RETURN(const bool found, records_.Next());
  if (!found) return false;
  const std::span<const std::string_view> cells = records_.record().cells;
  const size_t width = columns_.size();
  // Empty cells on the right, in the header or in a row, are a spreadsheet's padding.
  const bool fits =
      cells.size() >= width
          ? std::ranges::all_of(cells.subspan(width), &std::string_view::empty)
          : std::ranges::all_of(std::span(columns_).subspan(cells.size()), &std::string::empty);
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

absl::StatusOr<double> Table::Number(size_t column) {
  auto number = numbers_[column].Read(Cell(column));
  if (!number.ok()) return CellError(column, number.status());
  return number;
}

absl::Status Table::CellError(size_t column, const absl::Status& problem) const {
  return Reworded(problem, fmt::format("{}: column {} {}", Where(), Quoted(columns_[column]),
                                       PublicMessage(problem)));
}

}  // namespace netfed
