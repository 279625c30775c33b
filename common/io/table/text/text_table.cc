#include "common/io/table/text/text_table.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <set>

#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/header.h"
#include "common/io/table/text/record_reader.h"
#include "common/io/table/text/stray_rows.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

class TextTable final : public Table {
 public:
  TextTable(RecordReader records, bool trusts_points, Options options)
      : records_(std::move(records)), options_(std::move(options)), trusts_points_(trusts_points) {}

  // False if the owner's line, which holds for all tables, is a row of this one, whose header is
  // plainly elsewhere.
  absl::StatusOr<bool> ReadHeader();
  // Learns from the first rows how to read the rest.
  void Study();

  absl::StatusOr<bool> Next() override;
  std::string_view Cell(size_t column) const override { return records_.record().cells[column]; }
  absl::StatusOr<double> Number(size_t column) override;
  const std::string& name() const override { return records_.name(); }
  std::string Where() const override { return options_.PlaceOf(records_.line()); }

 private:
  absl::StatusOr<bool> UseHeader(Cells names, Certainty certainty);

  void ChooseDecimalMarks(std::span<const Cells> sample, DecimalMark given);
  bool LacksNameOfRowNames(std::span<const Cells> sample) const;
  absl::StatusOr<bool> NextRowOfData();

  RecordReader records_;
  Options options_;
  // It is a sheet, whose stored numbers have a point and no quotes, whatever its typed ones have.
  bool trusts_points_;
  Cells header_;  // As its line has it.
  std::optional<StrayRows> strays_;
  std::vector<size_t> unnamed_columns_;  // Not counting row numbers in front.
  std::vector<NumberColumn> numbers_;
};

absl::StatusOr<bool> TextTable::ReadHeader() {
  std::vector<Cells> sample = records_.Peek(/*with_blanks=*/true);
  const bool is_shifted = options_.header_line <= 1 && LacksNameOfRowNames(sample);
  if (is_shifted) sample[0].insert(sample[0].begin(), "");
  const HeaderGuess guess = FindHeader(sample, {.node_column = options_.node_column,
                                                .other_header = options_.other_header,
                                                .separator = records_.separator()});
  if (options_.may_lack_header && !sample.empty() &&
      (guess.certainty == Certainty::kInDoubt ||
       !SharesAName(sample[guess.row], options_.other_header))) {
    return UseHeader(options_.other_header, Certainty::kSure);
  }
  const bool is_told = options_.header_line > 0;
  auto titles =
      std::ranges::count_if(std::span(sample).first(guess.row), std::not_fn(&Cells::empty));
  do {
    ASSIGN_OR_RETURN(const bool found, records_.Next());
    if (!found && is_told && guess.certainty != Certainty::kInDoubt) return false;
    if (!found) return BadInput("{}: the file is empty; a table needs a header row", name());
  } while (is_told ? records_.line() < options_.header_line : titles-- > 0);
  Cells names(records_.record().cells.begin(), records_.record().cells.end());
  if (is_shifted && (is_told || guess.row == 0)) names = sample[0];
  if (is_told && guess.certainty <= Certainty::kLikely && names != sample[guess.row] &&
      LooksLikeData(names, records_.Peek()))
    return false;
  if (is_told && records_.line() > options_.header_line)
    return BadInput("{}: no row begins on line {}; correct {}", name(), options_.header_line,
                    GiveFlag("--header-line"));
  header_ = names;
  // pandas and readr give these names to a column of row names that they once read back.
  for (std::string& cell : names)
    cell = cell == "Unnamed: 0" || cell == "...1" ? "" : NameInCell(cell);
  return UseHeader(std::move(names), is_told ? Certainty::kSure : guess.certainty);
}

// R's write.table leaves that name out. Rows with a stray separator each would look the same, but
// for R's quotes, tabs or row numbers.
bool TextTable::LacksNameOfRowNames(std::span<const Cells> sample) const {
  std::set<std::string_view> names;
  bool are_numbers = true;
  for (const Cells& row : sample.subspan(std::min<size_t>(sample.size(), 1))) {
    if (row.empty()) continue;
    if (row.size() != sample[0].size() + 1 || !names.insert(row[0]).second) return false;
    are_numbers = are_numbers && ParsePlainNumber(row[0]).has_value();
  }
  const auto is_padded = [](const Cells& row) { return row.empty() || row.back().empty(); };
  return !names.empty() && !std::ranges::all_of(sample.subspan(1), is_padded) &&
         std::ranges::none_of(sample[0], LooksNumeric) && sample[0].size() > 1 &&
         (records_.begins_with_quote() || records_.separator() == '\t' ||
          (are_numbers && records_.separator() == ' '));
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

void TextTable::Study() {
  const std::vector<Cells> sample = records_.Peek();
  ChooseDecimalMarks(sample, options_.decimal);
  set_has_row_names(
      columns()[0].empty() && !sample.empty() &&
      std::ranges::none_of(sample, [](const Cells& row) { return LooksNumeric(row[0]); }) &&
      !sample[0][0].empty());
  // A live stream counts what it cannot learn, and goes on.
  if (!options_.follow && !options_.is_tidy)
    strays_.emplace(header_, sample, Find(options_.node_column));
}

// A column's own cells tell its mark best. One that shows none takes that of the other columns.
void TextTable::ChooseDecimalMarks(std::span<const Cells> sample, DecimalMark given) {
  std::vector<DecimalMark> marks(columns().size(), given);
  for (const Cells& row : sample) {
    for (size_t i = 0; i < std::min(row.size(), marks.size()); ++i) {
      if (marks[i] == DecimalMark::kUnknown) marks[i] = MarkShownBy(row[i]);
      if (trusts_points_ && given == DecimalMark::kUnknown &&
          MarkShownBy(row[i]) == DecimalMark::kComma)
        marks[i] = DecimalMark::kComma;
    }
  }
  std::set<DecimalMark> shown(marks.begin(), marks.end());
  shown.erase(DecimalMark::kUnknown);
  const DecimalMark common = shown.size() == 1 ? *shown.begin() : DecimalMark::kUnknown;
  for (const DecimalMark mark : marks) {
    numbers_.emplace_back(mark == DecimalMark::kUnknown ? common : mark, records_.separator());
  }
}

absl::StatusOr<bool> TextTable::NextRowOfData() {
  while (true) {
    absl::StatusOr<bool> found = records_.Next();
    if (!strays_ || !found.value_or(false)) return found;
    switch (strays_->KindOf(records_.record().cells, records_.follows_blank())) {
      case StrayRows::Kind::kData:
        return true;
      case StrayRows::Kind::kMovedHeader:
        return BadInput(
            "{}: the header stands here again, in another order; give the joined tables one order "
            "of columns",
            Where());
      case StrayRows::Kind::kHeader:
        NoteSkipped("a repeated header");
        break;
      case StrayRows::Kind::kUnits:
        NoteSkipped("a row of units or descriptions below the header");
        break;
      case StrayRows::Kind::kNote:
        NoteSkipped("a note that is no row of the table");
    }
  }
}

absl::StatusOr<bool> TextTable::Next() {
  ASSIGN_OR_RETURN(const bool found, NextRowOfData());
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
  if (trusts_points_ && !std::ranges::binary_search(records_.record().quoted, column)) {
    if (const std::optional<double> stored = ParsePlainNumber(Cell(column))) return *stored;
  }
  auto number = trusts_points_ ? numbers_[column].ReadTyped(Cell(column))
                               : numbers_[column].Read(Cell(column));
  if (!number.ok()) return CellError(column, number.status());
  return number;
}

absl::StatusOr<std::unique_ptr<Table>> ReadTable(
    const std::function<absl::StatusOr<RecordReader>()>& open, bool trusts_points,
    Table::Options options) {
  for (;; options.header_line = 0) {
    ASSIGN_OR_RETURN(RecordReader records, open());
    auto table = std::make_unique<TextTable>(std::move(records), trusts_points, options);
    ASSIGN_OR_RETURN(const bool has_header, table->ReadHeader());
    if (!has_header) continue;
    table->Study();
    return table;
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenTextTable(const std::string& path,
                                                     const Table::Options& options) {
  const auto open = [&] {
    return RecordReader::Open(
        path,
        {.shown_as = options.shown_as, .follow = options.follow, .encoding = options.encoding});
  };
  return ReadTable(open, /*trusts_points=*/false, options);
}

absl::StatusOr<std::unique_ptr<Table>> OpenSheetTable(const std::string& text,
                                                      const Table::Options& options) {
  const auto open = [&] { return RecordReader::OfText(text, {.shown_as = options.shown_as}); };
  return ReadTable(open, options.decimal != DecimalMark::kComma, options);
}

}  // namespace netfed
