#ifndef NETFED_COMMON_PLATFORM_CLI_SHARED_FLAGS_H_
#define NETFED_COMMON_PLATFORM_CLI_SHARED_FLAGS_H_

#include <string>

#include "common/platform/cli/command_line.h"
#include "common/platform/rpc/address.h"
#include "common/platform/security/credentials.h"

namespace netfed {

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

#endif  // NETFED_COMMON_PLATFORM_CLI_SHARED_FLAGS_H_
