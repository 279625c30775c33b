#ifndef NETFED_COMMON_IO_FLAGS_TABLE_FLAGS_H_
#define NETFED_COMMON_IO_FLAGS_TABLE_FLAGS_H_

#include <optional>
#include <string>

#include "common/io/dataset/dataset.h"
#include "common/io/graph/graph_options.h"
#include "common/platform/cli/command_line.h"

namespace netfed {

// How people's files write their numbers and their letters.
class TextFlags {
 public:
  void AddTo(Command& command);
  GraphOptions ForGraph() const;

 private:
  std::string decimal_ = "auto";
  std::string encoding_;
};

// How to read an owner's tables.
class TableFlags {
 public:
  void AddTo(Command& parent);
  // All that it gives for one path see one state of any database.
  Dataset DatasetAt(const std::string& path) const;
  GraphOptions ForGraph() const { return text_.ForGraph(); }
  void set_node_column(std::string name) { node_column_ = std::move(name); }
  // A table that lacks the node column is then one node of this name.
  void set_node_if_plain(std::string name) { node_if_plain_ = std::move(name); }
  bool names_node_column() const { return node_flag_ && node_flag_->WasGiven(); }

 private:
  std::string node_column_ = "node";
  std::string node_if_plain_;
  std::optional<Flag> node_flag_;
  int64_t header_line_ = 0;
  std::string sheet_;
  std::optional<double> first_row_;
  bool ignores_value_labels_ = false;
  bool is_tidy_ = false;
  mutable std::map<std::string, std::shared_ptr<DatabaseView>> databases_;  // By path.
  TextFlags text_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_FLAGS_TABLE_FLAGS_H_
