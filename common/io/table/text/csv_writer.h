#ifndef NETFED_COMMON_IO_TABLE_TEXT_CSV_WRITER_H_
#define NETFED_COMMON_IO_TABLE_TEXT_CSV_WRITER_H_

#include <string>
#include <string_view>

#include "common/platform/system/file.h"

namespace netfed {

// Writes plain CSV: UTF-8, commas, decimal points and LF.
class CsvWriter {
 public:
  explicit CsvWriter(OutputFile file) : file_(std::move(file)) {}
  static absl::StatusOr<CsvWriter> Create(const std::string& path);

  // Text that a spreadsheet would run as a formula gets an apostrophe in front.
  CsvWriter& Text(std::string_view text);
  // The same for a copy of a table's cell, which must stay a value if it is one: -$3, or - for
  // none.
  CsvWriter& Cell(std::string_view text);

  // Writes the fewest digits that read back as exactly `value`.
  CsvWriter& Number(double value);
  // Writes a plain number as it stands.
  CsvWriter& Digits(std::string_view number);

  CsvWriter& Empty();
  void EndRow();

  absl::Status Commit(bool durable = false) { return file_.Commit(durable); }
  int descriptor() const { return file_.descriptor(); }

 private:
  CsvWriter& Write(std::string_view text, bool is_guarded);

  OutputFile file_;
  bool row_begun_ = false;
};

// The canonical name that a cell holds, less any apostrophe that CsvWriter::Text put before it.
std::string NameInCell(std::string_view cell);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_CSV_WRITER_H_
