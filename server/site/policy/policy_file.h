#ifndef NETFED_SERVER_SITE_POLICY_POLICY_FILE_H_
#define NETFED_SERVER_SITE_POLICY_POLICY_FILE_H_

#include <functional>
#include <stop_token>
#include <string>
#include <vector>

#include "server/site/policy/policy_in_force.h"

namespace netfed {

// The file that --policy names.
struct PolicyFile {
  absl::StatusOr<Policy> Read() const;
  // Says in the log and the audit log which policy the site starts with.
  void Announce(const Policy& policy) const;
  // For the owner: that there is no such file, or that its last edit is not in force.
  std::vector<std::string> Warnings(const PolicyInForce& in_force) const;
  // Puts each good edit in force, until it is stopped. `on_change` gets the policy from before.
  void Watch(const std::stop_token& stop, PolicyInForce& in_force,
             const std::function<void(const Policy&)>& on_change) const;

  std::string path;  // May be empty.
  bool has_owner_socket = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_POLICY_POLICY_FILE_H_
