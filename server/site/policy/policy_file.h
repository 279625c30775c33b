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
  // Without a file, it gives the last policy that the site had.
  absl::StatusOr<Policy> Read() const;
  // Stores the policy that the site starts with, and tells of it in the log and the audit log.
  void Announce(const Policy& policy) const;
  // For the owner: that there is no such file, or that its last edit is not in force.
  std::vector<std::string> Warnings(const PolicyInForce& in_force) const;
  // Puts each good edit in force, until it is stopped. `on_change` gets the policy from before.
  void Watch(const std::stop_token& stop, PolicyInForce& in_force,
             const std::function<void(const Policy&)>& on_change) const;

  std::string path;          // May be empty.
  std::string state_folder;  // May be empty.
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_POLICY_POLICY_FILE_H_
