#ifndef NETFED_COMMON_IO_TABLE_TABLE_H_
#define NETFED_COMMON_IO_TABLE_TABLE_H_

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/io/table/number.h"
#include "common/platform/base/status.h"

namespace netfed {

class DatabaseView;

using Cells = std::vector<std::string>;

// How sure it is that a table's column names are not a row of its data.
enum class Certainty {
  kSure,
  kLikely,  // A job may name its columns, but they are not shown.
  kAlone,   // They are all words, and there is no row below them to compare them with.
  kInDoubt,
};

// Named columns, read row by row. Each format of file implements it.
class Table {
 public:
  // A format ignores those that it has no use for.
  struct Options {
    // Where a line of the file is, for a message.
    std::string PlaceOf(int64_t line) const;

    std::string shown_as;     // The file's name in messages.
    std::string node_column;  // Helps to tell the header, if the table should have one.
    int64_t header_line = 0;  // Where the owner says that the header is, or 0.
    DecimalMark decimal = DecimalMark::kUnknown;
    bool follow = false;  // See RecordReader.
    Cells other_header;   // See HeaderHints.
    // The file may have no header, as a log that was begun anew may not. It then has
    // `other_header`.
    bool may_lack_header = false;
    bool is_tidy = false;  // Every line below the header is a row of data.
    std::string sheet;     // Of a workbook. Empty means the one most like a table.
    bool ignores_value_labels = false;
    bool is_line_by_line = false;          // See OpenLineTable.
    bool may_name_nodes_anywhere = false;  // As a graph does, and not in `node_column` alone.
    // If set, messages name a row by its number, counting from this one, and not by its line.
    std::optional<int64_t> first_row;
    std::string encoding;  // See TextSource.
    // The state of a database that is to be read. Without it, the query is run anew.
    std::shared_ptr<DatabaseView> database;
    bool keeps_order = false;  // That of its query, and not Snapshot::order.
  };

  // How the cells of a statistics program's file are given, whose numbers may be codes with labels.
  enum class Reading {
    kLabels,
    kCodes,
    kAmounts,       // As codes, but one that is labelled "refused" or the like is missing.
    kNamedAmounts,  // The same for a column that a job names. A time or a month is a number there.
  };

  virtual ~Table() = default;

  // Moves to the next row. False at the end.
  virtual absl::StatusOr<bool> Next() = 0;

  virtual std::string_view Cell(size_t column) const = 0;
  // Bytes that stand for the cell, whatever ReadAs has been told.
  virtual std::string_view StoredCell(size_t column) const { return Cell(column); }
  // An error is one that CellError has worded.
  virtual absl::StatusOr<double> Number(size_t column) = 0;

  // Cell gives the labels in a column whose codes all have one, and else amounts, unless it is told
  // otherwise. No two nodes may share a label. Number always gives the code.
  virtual std::map<double, std::string> ValueLabels(size_t /*column*/) const { return {}; }
  virtual bool HasCodesOfNoAnswer(size_t /*column*/) const { return false; }
  virtual void ReadAs(size_t /*column*/, Reading /*reading*/) {}

  virtual const std::string& name() const = 0;
  // The file, and the place of the current row in it.
  virtual std::string Where() const = 0;

  // The canonical names. Those of row numbers and of padding on the right are empty.
  const std::vector<std::string>& columns() const { return columns_; }
  // Unless it is sure, no error's message shows them.
  Certainty certainty() const { return certainty_; }

  // Whether the first column has no name, and holds words rather than row numbers.
  bool has_row_names() const { return has_row_names_; }

  // Notes that the current row is left out as `what` it is: "a repeated header".
  void NoteSkipped(std::string_view what);
  // One for each kind of row that has been left out so far. They hold no cell's text.
  std::vector<std::string> Warnings() const;

  // Finds a column whatever its case, or the first of several with that name.
  std::optional<size_t> Find(std::string_view column) const;
  // The same for each of `columns`. A name that they repeat means the next column of that name.
  std::vector<std::optional<size_t>> FindEach(std::span<const std::string> columns) const;
  // Like Find, with an error that says which columns there are, or that the name is doubled.
  absl::StatusOr<size_t> Require(std::string_view column) const;
  // "its columns are ...", with the one that `wanted` may be a misspelling of.
  std::string ListColumns(std::string_view wanted) const;

  // Says where the cell is, before a `problem` that completes "column x ...".
  absl::Status CellError(size_t column, const absl::Status& problem) const;

 protected:
  // Refuses names that are too many or too long.
  absl::Status SetColumns(Cells names, Certainty certainty);
  void set_has_row_names(bool has) { has_row_names_ = has; }

 private:
  std::vector<std::string> columns_;
  std::multimap<std::string, size_t> places_;  // By folded name.
  Certainty certainty_ = Certainty::kSure;
  bool has_row_names_ = false;
  std::map<std::string, std::pair<std::string, int64_t>> skipped_;  // Where first, and how many.
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TABLE_H_
