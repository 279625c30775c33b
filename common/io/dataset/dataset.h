#ifndef NETFED_COMMON_IO_DATASET_DATASET_H_
#define NETFED_COMMON_IO_DATASET_DATASET_H_

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/io/table/table.h"
#include "common/platform/base/status.h"

namespace netfed {

// Where an owner's rows are: one table with a node column, which a DatabaseSource may stand for, or
// a folder of tables <node>.csv.
struct Dataset {
  // As a private job reads it.
  Dataset LineByLine() const {
    Dataset dataset = *this;
    dataset.is_line_by_line = true;
    return dataset;
  }

  std::string path;
  std::string node_column = "node";  // Empty means a first column that has no name.
  DecimalMark decimal = DecimalMark::kUnknown;
  int64_t header_line = 0;  // Where the owner says that each table's header is, or 0.
  // A header that might be a row of data is refused, because column names leave a site.
  bool needs_sure_header = false;
  // Messages name a file without its folder, as befits those that leave a site.
  bool hide_folders = false;
  std::string shown_as;  // If given, what messages call any of its files.
  // The tables are being written to, and a bad row is no reason to stop. See RecordReader.
  bool follow = false;
  std::string sheet;  // These three are those of Table::Options.
  bool ignores_value_labels = false;
  bool is_tidy = false;
  std::string node;           // If given, that of all rows of a single table.
  std::string node_if_plain;  // The same, for a table that lacks the node column.
  // No row may change how another is read, or be an error. See OpenLineTable.
  bool is_line_by_line = false;
  std::optional<int64_t> first_row;  // The rest is that of Table::Options too.
  std::string encoding;
  std::shared_ptr<DatabaseView> database;
  bool keeps_order = false;
};

struct DatasetFile {
  std::string path;
  std::string node;  // Empty if the file has a node column instead.
  std::string shown_as;
  std::string sibling;  // Another table in its folder, whose header may vouch for its own.
};

// Picks the reader for the file's format.
absl::StatusOr<std::unique_ptr<Table>> OpenTable(const std::string& path,
                                                 const Table::Options& options);

// A folder's tables come in the order of their names. `warnings` may be null.
absl::StatusOr<std::vector<DatasetFile>> ListFiles(const Dataset& dataset,
                                                   std::vector<std::string>* warnings = nullptr);

// Every column that any of the dataset's tables has, as often as it has it, but for the node
// column.
absl::StatusOr<std::vector<std::string>> AllColumns(const Dataset& dataset);
// The same, or nothing if any header may not be shown.
absl::StatusOr<std::optional<std::vector<std::string>>> ShownColumns(const Dataset& dataset);

// Whether a followed file has a whole line so far.
absl::StatusOr<bool> HasFirstLine(const DatasetFile& file);

// A table of a dataset, which knows the node that each row belongs to.
class NodeTable {
 public:
  // `earlier_columns` are those of a followed file that this one succeeds, perhaps with no header.
  static absl::StatusOr<NodeTable> Open(const Dataset& dataset, const DatasetFile& file,
                                        const Cells& earlier_columns = {});

  // The table has no rows, and its one line may not be taken for a header until it has. It counts
  // as a node with no rows, and its columns must not be looked at.
  bool awaits_rows() const { return awaits_rows_; }

  // Its header is only likely. A job may name its columns, but must not be told them.
  bool hides_columns() const { return hides_columns_; }

  // Moves to the next row that is no total of others. False at the end.
  absl::StatusOr<bool> Next();

  // The row's node, as a canonical name. Empty if its cell is.
  const std::string& node() const { return node_; }

  // The columns that have a name and are not the node column.
  std::vector<std::string> ValueColumns() const;
  // Of how it has been read so far. They hold no cell's text.
  std::vector<std::string> Warnings() const;

  // It has no node column, and so belongs to Dataset::node_if_plain.
  bool is_plain() const { return is_plain_; }
  bool follows() const { return follows_; }
  bool is_line_by_line() const { return is_line_by_line_; }

  Table& table() { return *table_; }
  const Table& table() const { return *table_; }

 private:
  NodeTable(std::unique_ptr<Table> table, std::string node)
      : table_(std::move(table)), node_(std::move(node)) {}

  absl::Status FindNodeColumn(const Dataset& dataset);
  bool IsAtSummaryRow();

  std::unique_ptr<Table> table_;
  std::function<absl::StatusOr<std::unique_ptr<Table>>()> reopen_;  // Unless totals are kept.
  std::optional<std::set<int64_t>> summary_rows_;  // They are looked for once a row may be one.
  int64_t rows_ = 0;
  std::string name_cell_;  // Of the row before.

  bool guessed_node_column_ = false;
  std::string node_;
  std::optional<size_t> node_column_;
  bool named_by_file_ = false;
  bool is_plain_ = false;
  bool follows_ = false;
  bool is_line_by_line_ = false;
  bool awaits_rows_ = false;
  bool hides_columns_ = false;
};

// The column of a --nodes table that says which site hosts each node: "site", or "host" if "site"
// names the nodes themselves.
std::string SiteColumnBeside(const std::string& node_column);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_DATASET_DATASET_H_
