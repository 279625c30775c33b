#include "common/io/table/text/csv_writer.h"

#include <fmt/format.h>

#include <array>

#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Text that already looks guarded is guarded again, so that reading it back is exact.
bool NeedsGuard(std::string_view text) {
  const size_t first = text.find_first_not_of('\'');
  if (first == std::string_view::npos) return false;
  text.remove_prefix(first);
  return std::string_view("=+-@").find(text[0]) != std::string_view::npos && !LooksNumeric(text);
}

}  // namespace

absl::StatusOr<CsvWriter> CsvWriter::Create(const std::string& path) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
  return CsvWriter(std::move(file));
}

CsvWriter& CsvWriter::Empty() {
  if (row_begun_) file_.Write(",");
  row_begun_ = true;
  return *this;
}

CsvWriter& CsvWriter::Text(std::string_view text) { return Write(text, NeedsGuard(text)); }

CsvWriter& CsvWriter::Cell(std::string_view text) {
  return Write(text, NeedsGuard(text) && !IsMissingNumber(text) && !LooksLikeQuantity(text));
}

CsvWriter& CsvWriter::Write(std::string_view text, bool is_guarded) {
  Empty();
  // Other separators are quoted too, so that no reader mistakes them for the file's own.
  const bool quoted = text.find_first_of(",;|\t\"\r\n#") != std::string_view::npos;
  if (quoted) file_.Write("\"");
  if (is_guarded) file_.Write("'");
  for (size_t quote = 0; (quote = text.find('"')) != std::string_view::npos;) {
    file_.Write(text.substr(0, quote + 1));
    file_.Write("\"");
    text.remove_prefix(quote + 1);
  }
  file_.Write(text);
  if (quoted) file_.Write("\"");
  return *this;
}

CsvWriter& CsvWriter::Digits(std::string_view number) {
  Empty();
  file_.Write(number);
  return *this;
}

CsvWriter& CsvWriter::Number(double value) {
  Empty();
  std::array<char, 32> digits{};
  // Adding zero turns -0 into 0.
  const char* end = fmt::format_to(digits.data(), "{}", value + 0.0);
  file_.Write(std::string_view(digits.data(), end - digits.data()));
  return *this;
}

void CsvWriter::EndRow() {
  file_.Write("\n");
  row_begun_ = false;
}

std::string NameInCell(std::string_view cell) {
  std::string name = CanonicalName(cell);
  if (name.starts_with('\'') && NeedsGuard(name)) name.erase(0, 1);
  return name;
}

}  // namespace netfed
