#ifndef NETFED_COMMON_CLI_SHARED_FLAGS_H_
#define NETFED_COMMON_CLI_SHARED_FLAGS_H_

#include <string>

#include "common/cli/command_line.h"
#include "common/security/credentials.h"
#include "common/table/dataset.h"

namespace netfed {

// Which mark the numbers in people's files have.
class DecimalFlag {
 public:
  void AddTo(Command& command);
  DecimalMark mark() const;

 private:
  std::string name_ = "auto";
};

// How to read an owner's tables.
class TableFlags {
 public:
  void AddTo(Command& command);
  Dataset DatasetAt(const std::string& path) const;
  bool names_node_column() const { return node_column_ != Dataset().node_column; }

 private:
  std::string node_column_ = "node";
  int64_t header_line_ = 0;
  std::string sheet_;
  bool ignores_value_labels_ = false;
  bool is_tidy_ = false;
  DecimalFlag decimal_;
};

// How to protect connections.
class SecurityFlags {
 public:
  void AddTo(Command& command);
  absl::StatusOr<Security> Load() const;

 private:
  std::string tls_;
  bool insecure_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_CLI_SHARED_FLAGS_H_
