#ifndef NETFED_COMMON_CLI_SHARED_FLAGS_H_
#define NETFED_COMMON_CLI_SHARED_FLAGS_H_

#include <optional>
#include <string>

#include "common/cli/command_line.h"
#include "common/rpc/address.h"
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
  void AddTo(Command& parent);
  Dataset DatasetAt(const std::string& path) const;
  bool names_node_column() const { return node_flag_ && node_flag_->WasGiven(); }

 private:
  std::string node_column_ = "node";
  std::optional<Flag> node_flag_;
  int64_t header_line_ = 0;
  std::string sheet_;
  bool ignores_value_labels_ = false;
  bool is_tidy_ = false;
  DecimalFlag decimal_;
};

// How to get out to other daemons.
class ProxyFlag {
 public:
  void AddTo(Command& command);

  // Parses the value of another flag, as an address to be dialled that way.
  absl::StatusOr<Address> Reach(std::string_view flag, std::string_view address) const;

 private:
  std::string url_;
};

// How to protect connections.
class SecurityFlags {
 public:
  void AddTo(Command& command);
  // For `renewal`, see CredentialPaths.
  absl::StatusOr<Security> Load(const std::string& renewal = "") const;
  // Takes a folder that `flag` has named in place of these flags.
  absl::Status Supply(std::string_view flag, const std::string& folder);
  // The value of --registry or --site: `given`, or else what `netfed join` has noted.
  absl::StatusOr<std::string> Registry(const std::string& given) const;
  absl::StatusOr<std::string> Site(const std::string& given) const;

 private:
  std::string tls_;
  bool insecure_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_CLI_SHARED_FLAGS_H_
