#ifndef NETFED_SERVER_REGISTRY_JOIN_INVITATIONS_H_
#define NETFED_SERVER_REGISTRY_JOIN_INVITATIONS_H_

#include <map>
#include <optional>
#include <string>

#include "common/platform/system/database.h"
#include "netfed/v1/joining.pb.h"

namespace netfed {

// The tokens that a registry has given out, by their ids. It never stores a token itself.
class Invitations {
 public:
  static absl::StatusOr<Invitations> Open(const std::string& folder);

  absl::Status Put(const std::string& id, const v1::Invitation& invitation) const;
  absl::Status Remove(const std::string& id) const;
  absl::StatusOr<std::optional<v1::Invitation>> Find(const std::string& id) const;
  // Those for a name, in any role.
  absl::StatusOr<std::map<std::string, v1::Invitation>> For(const std::string& name) const;

 private:
  explicit Invitations(Database database) : database_(std::move(database)) {}

  absl::StatusOr<std::map<std::string, v1::Invitation>> Select(const char* sql,
                                                               const std::string& key) const;

  Database database_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOIN_INVITATIONS_H_
