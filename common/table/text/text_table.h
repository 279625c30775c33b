#ifndef NETFED_COMMON_TABLE_TEXT_TEXT_TABLE_H_
#define NETFED_COMMON_TABLE_TEXT_TEXT_TABLE_H_

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/table/number.h"
#include "common/table/text/header.h"
#include "common/table/text/record_reader.h"

namespace netfed {

// Reads one file with a header and rows of equal width.
class Table {
 public:
  struct Options {
    std::string shown_as;     // The file's name in messages.
    std::string node_column;  // Helps to tell the header, if the table should have one.
    int64_t header_line = 0;  // Where the owner says that the header is, or 0.
    DecimalMark decimal = DecimalMark::kUnknown;
    bool follow = false;  // See RecordReader.
    Cells other_header;   // See HeaderHints.
    // The file may have no header, as a log that was begun anew may not. It then has
    // `other_header`.
    bool may_lack_header = false;
  };

  static absl::StatusOr<Table> Open(const std::string& path, const Options& options);

  // The header's canonical names. Those of row numbers and of padding on the right are empty.
  const std::vector<std::string>& columns() const { return columns_; }

  // Finds a column whatever its case.
  std::optional<size_t> Find(std::string_view column) const;

  // Like Find, with an error that says which columns there are.
  absl::StatusOr<size_t> Require(std::string_view column) const;
  // "its columns are ...", with the one that `wanted` may be a misspelling of.
  std::string ListColumns(std::string_view wanted) const;

  // Moves to the next row. False at the end.
  absl::StatusOr<bool> Next();

  std::string_view Cell(size_t column) const { return records_.record().cells[column]; }
  absl::StatusOr<double> Number(size_t column);

  // Says where the cell is, before a `problem` that completes "column x ...".
  absl::Status CellError(size_t column, const absl::Status& problem) const;

  const std::string& name() const { return records_.name(); }
  // Unless it is sure, no error's message shows the header's cells.
  Certainty certainty() const { return certainty_; }
  std::string Where() const { return records_.Where(); }

 private:
  explicit Table(RecordReader records) : records_(std::move(records)) {}
  absl::Status ReadHeader(const Options& options);
  absl::Status IndexColumns();
  void ChooseDecimalMarks(const Options& options);

  RecordReader records_;
  std::vector<std::string> columns_;
  std::map<std::string, size_t> places_;  // By folded name.
  Certainty certainty_ = Certainty::kSure;
  // The owner's line, which holds for all tables, is a row of this one, whose header is elsewhere.
  bool is_misled_ = false;
  std::vector<size_t> unnamed_columns_;
  std::vector<NumberColumn> numbers_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_TABLE_TEXT_TEXT_TABLE_H_
