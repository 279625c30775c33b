#include "common/io/table/binary/binary_table.h"

#include <absl/strings/str_replace.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "common/io/table/binary/statistics_table.h"
#include "common/io/table/binary/workbook.h"
#include "common/io/table/text/record_reader.h"
#include "common/io/table/text/text_table.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr std::string_view kZipMark = "PK\3\4";

std::string FirstBytes(const std::string& path) {
  std::string bytes(512, '\0');
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return "";
  bytes.resize(
      std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

std::optional<StatisticsFile::Format> StatisticsFormatOf(std::string_view start) {
  using Format = StatisticsFile::Format;
  if (start.size() < 32) return std::nullopt;
  // Before Stata 13, a file began with its version, its byte order and a 1.
  const bool is_old_stata =
      start[0] >= 104 && start[0] <= 115 && (start[1] == 1 || start[1] == 2) && start[2] == 1;
  if (is_old_stata || start.starts_with("<stata_dta>")) return Format::kStata;
  if (start.starts_with("$FL2") || start.starts_with("$FL3")) return Format::kSpss;
  if (start.find("SPSS PORT FILE") < 200 && start.find("SPSSPORT") != std::string_view::npos)
    return Format::kSpssPortable;
  if (start.substr(12, 4) == "\xC2\xEA\x81\x60") return Format::kSas;
  if (start.starts_with("HEADER RECORD*******LIB")) return Format::kSasTransport;
  return std::nullopt;
}

// The numbers of the sheets that may be meant.
absl::StatusOr<std::vector<size_t>> SheetsToTry(const Workbook& book,
                                                const Table::Options& options) {
  std::vector<size_t> numbers;
  std::vector<std::string> names;
  for (const Workbook::Sheet& sheet : book.sheets()) {
    if (options.sheet.empty() ? !sheet.is_hidden
                              : FoldedName(sheet.name) == FoldedName(options.sheet))
      numbers.push_back(names.size());
    names.push_back(sheet.name);
  }
  if (!numbers.empty() || options.sheet.empty()) return numbers;
  return WithPrivateDetail(
      BadInput("{} has no sheet of that name; correct {}", options.shown_as, GiveFlag("--sheet")),
      "its sheets are " + QuotedList(names, 20));
}

constexpr int kBestRank = 5;

// A sheet of notes or a codebook may come first. The best has the node column, a plain header and
// numbers below it. This uses the table up.
int RankOf(const absl::StatusOr<std::unique_ptr<Table>>& opened, const std::string& node_column) {
  if (!opened.ok()) return 0;
  Table& table = **opened;
  bool has_number = false;
  for (int row = 0; row < 10 && table.Next().value_or(false); ++row) {
    for (size_t column = 0; column < table.columns().size(); ++column)
      has_number =
          has_number || (!table.columns()[column].empty() && LooksLikeQuantity(table.Cell(column)));
  }
  const bool has_header = table.certainty() <= Certainty::kLikely;
  if (node_column.empty() ? has_header : table.Find(node_column).has_value())
    return has_number ? kBestRank : 4;
  return has_header ? 3 : (table.columns().size() > 1 ? 2 : 1);
}

absl::StatusOr<std::unique_ptr<Table>> OpenBestSheet(const std::string& path,
                                                     const Table::Options& options) {
  absl::StatusOr<Workbook> book = Workbook::Open(path);
  if (!book.ok()) return At(options.shown_as, book.status());
  ASSIGN_OR_RETURN(const std::vector<size_t> numbers, SheetsToTry(*book, options));
  absl::StatusOr<std::unique_ptr<Table>> best =
      BadInput("{}: the workbook is empty; a table needs a header row", options.shown_as);
  int best_rank = -1;
  for (const size_t number : numbers) {
    const absl::StatusOr<std::string> text = book->TextOf(book->sheets()[number], options.decimal);
    if (!text.ok()) return At(options.shown_as, text.status());
    if (text->empty()) continue;
    Table::Options of_sheet = options;
    if (number > 0) of_sheet.shown_as += fmt::format(" (sheet {})", number + 1);
    const int rank = RankOf(OpenSheetTable(*text, of_sheet), options.node_column);
    if (rank <= best_rank) continue;
    best_rank = rank;
    best = OpenSheetTable(*text, of_sheet);
    if (best.ok() && number != numbers.back())
      (*best)->NoteSkipped("the sheets after this one, which --sheet can name");
    if (rank == kBestRank) break;
  }
  return best;
}

absl::StatusOr<std::string> FirstSheetOfColumns(const std::string& path, DecimalMark decimal) {
  ASSIGN_OR_RETURN(Workbook book, Workbook::Open(path));
  for (const Workbook::Sheet& sheet : book.sheets()) {
    if (sheet.is_hidden) continue;
    ASSIGN_OR_RETURN(std::string text, book.TextOf(sheet, decimal));
    if (RecordReader::OfText(text.substr(0, 1 << 16), {}).separator() == ',') return text;
  }
  return BadInput("no sheet has a table of two columns or more");
}

}  // namespace

bool IsBinaryTable(const std::string& path, bool by_first_line) {
  std::string start = FirstBytes(path);
  if (by_first_line) start.resize(std::min(start.size(), start.find_first_of("\r\n")));
  return start.starts_with(kZipMark) || StatisticsFormatOf(start);
}

absl::StatusOr<std::unique_ptr<Table>> OpenBinaryTable(const std::string& path,
                                                       const Table::Options& options) {
  if (options.is_line_by_line) {
    return BadInput(
        "{}: under privacy each row must be read by itself, which this kind of file does not "
        "allow; save it as CSV",
        options.shown_as);
  }
  if (options.follow) {
    return BadInput(
        "{}: a live stream follows a file as it grows, which this kind does not; save it as CSV, "
        "or take out `follow`",
        options.shown_as);
  }
  const auto format = StatisticsFormatOf(FirstBytes(path));
  return format ? OpenStatisticsTable(path, *format, options) : OpenBestSheet(path, options);
}

absl::StatusOr<std::string> BinaryTableAsText(const std::string& path, DecimalMark decimal) {
  const auto format = StatisticsFormatOf(FirstBytes(path));
  if (!format) {
    absl::StatusOr<std::string> text = FirstSheetOfColumns(path, decimal);
    return text.ok() ? text : At(path, text.status());
  }
  ASSIGN_OR_RETURN(
      const std::unique_ptr<Table> table,
      OpenStatisticsTable(path, *format, {.shown_as = path, .may_name_nodes_anywhere = true}));
  std::string text;
  const auto append = [&](std::string cell, bool is_last) {
    if (decimal == DecimalMark::kComma && ParsePlainNumber(cell))
      std::ranges::replace(cell, '.', ',');
    text +=
        fmt::format("\"{}\"{}", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), is_last ? '\n' : ',');
  };
  const size_t width = table->columns().size();
  for (size_t i = 0; i < width; ++i) append(table->columns()[i], i + 1 == width);
  while (table->Next().value_or(false)) {
    for (size_t i = 0; i < width; ++i) append(std::string(table->Cell(i)), i + 1 == width);
  }
  return text;
}

}  // namespace netfed
