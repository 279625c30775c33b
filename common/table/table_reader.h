#ifndef NETFED_COMMON_TABLE_TABLE_READER_H_
#define NETFED_COMMON_TABLE_TABLE_READER_H_

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/table/number.h"
#include "common/table/record_reader.h"

namespace netfed {

// Reads one file with a header and rows of equal width.
class TableReader {
 public:
  struct Options {
    std::string shown_as;      // The file's name in messages.
    std::string known_column;  // Tells the header from titles above it. May be empty.
    DecimalMark decimal = DecimalMark::kUnknown;
    bool follow = false;  // See RecordReader.
    // The columns of a file that has no header, as a log that was begun anew may not.
    std::vector<std::string> usual_columns;
  };

  static absl::StatusOr<TableReader> Open(const std::string& path, const Options& options);

  // The header's canonical names. Those of row numbers and of padding on the right are empty.
  const std::vector<std::string>& columns() const { return columns_; }

  // Finds a column whatever its case.
  std::optional<size_t> Find(std::string_view column) const;

  // Like Find, with an error that says which columns there are.
  absl::StatusOr<size_t> Require(std::string_view column) const;

  // Moves to the next row. False at the end.
  absl::StatusOr<bool> Next();

  std::string_view Cell(size_t column) const { return records_.record().cells[column]; }
  absl::StatusOr<double> Number(size_t column);

  // Says where the cell is, before a `problem` that completes "column x ...".
  absl::Status CellError(size_t column, const absl::Status& problem) const;

  const std::string& name() const { return records_.name(); }
  // Whether the header has the known column, and so is not a row.
  bool header_is_sure() const { return header_is_sure_; }
  std::string Where() const { return records_.Where(); }

 private:
  explicit TableReader(RecordReader records) : records_(std::move(records)) {}
  absl::Status ReadHeader(const Options& options);
  void ChooseDecimalMarks(const Options& options);

  RecordReader records_;
  std::vector<std::string> columns_;
  std::map<std::string, size_t> places_;  // By folded name.
  bool header_is_sure_ = false;
  std::vector<size_t> unnamed_columns_;
  std::vector<NumberColumn> numbers_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_TABLE_TABLE_READER_H_
