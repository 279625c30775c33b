#ifndef NETFED_COMMON_TABLE_DATASET_H_
#define NETFED_COMMON_TABLE_DATASET_H_

#include <optional>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/table/table_reader.h"

namespace netfed {

// Where an owner's rows are: one table with a node column, or a folder of tables <node>.csv.
struct Dataset {
  std::string path;
  std::string node_column = "node";
  DecimalMark decimal = DecimalMark::kUnknown;
  // Messages name a file without its folder, as befits those that leave a site.
  bool hide_folders = false;
  // The tables are being written to, and a bad row is no reason to stop. See RecordReader.
  bool follow = false;
};

struct DatasetFile {
  std::string path;
  std::string node;  // Empty if the file has a node column instead.
  std::string shown_as;
};

// A folder's tables come in the order of their names.
absl::StatusOr<std::vector<DatasetFile>> ListFiles(const Dataset& dataset);

// A table of a dataset, which knows the node that each row belongs to.
class NodeTable {
 public:
  // `label` helps to find the header. It may be empty. For `usual_columns`, see TableReader.
  static absl::StatusOr<NodeTable> Open(const Dataset& dataset, const DatasetFile& file,
                                        const std::string& label,
                                        const std::vector<std::string>& usual_columns = {});

  // Moves to the next row. False at the end.
  absl::StatusOr<bool> Next();

  // The row's node, as a canonical name. Empty if its cell is.
  const std::string& node() const { return node_; }

  // The columns that have a name and are not the node column.
  std::vector<std::string> ValueColumns() const;

  bool follows() const { return follows_; }

  TableReader& table() { return table_; }
  const TableReader& table() const { return table_; }

 private:
  NodeTable(TableReader table, std::string node)
      : table_(std::move(table)), node_(std::move(node)) {}

  TableReader table_;
  std::string node_;
  std::optional<size_t> node_column_;
  bool named_by_file_ = false;
  bool follows_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_TABLE_DATASET_H_
