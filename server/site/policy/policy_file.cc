#include "server/site/policy/policy_file.h"

#include <filesystem>
#include <optional>

#include "common/io/messages/json.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr char kWarningOfNoPolicy[] =
    "this site was started without --policy, so every submitter may use all of its data, and fetch "
    "the models of its own jobs, even those that an earlier policy withheld";

void PutInForce(Policy policy, PolicyInForce& in_force) {
  Audit("policy_changed", {{"policy", JsonText{ToJson(policy.rules())}}});
  in_force.Replace(std::move(policy));
  LogInfo("its new policy is in force");
}

}  // namespace

absl::StatusOr<Policy> PolicyFile::Read() const {
  if (path.empty()) return Policy();
  ASSIGN_OR_RETURN(Policy policy, Policy::Read(path));
  if (policy.needs_approval() && !has_owner_socket)
    return BadInput("{}: `approval: manual` needs --state DIR, where `netfed owner` finds the site",
                    path);
  if (policy.budget() != nullptr && !has_owner_socket)
    return BadInput(
        "{}: `privacy` needs --state DIR, or a restart would forget what has been spent", path);
  return policy;
}

void PolicyFile::Announce(const Policy& policy) const {
  Audit("policy_loaded", {{"policy", JsonText{ToJson(policy.rules())}}});
  if (path.empty()) {
    LogWarning("{}", kWarningOfNoPolicy);
  } else {
    LogInfo("follows the policy in {}", path);
  }
}

std::vector<std::string> PolicyFile::Warnings(const PolicyInForce& in_force) const {
  if (path.empty()) return {kWarningOfNoPolicy};
  const std::string fault = in_force.fault();
  if (fault.empty()) return {};
  return {"the last edit of your policy is not in force: " + fault};
}

void PolicyFile::Watch(const std::stop_token& stop, PolicyInForce& in_force,
                       const std::function<void(const Policy&)>& on_change) const {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return;
  if (IsMountedFile(path))
    LogWarning("{} is mounted by itself, so an edit may not be seen; mount its folder", path);
  const auto look = [&] { return ReadFile(path).value_or(""); };
  std::optional<std::string> judged;
  std::string seen;
  while (Pause(stop, std::chrono::milliseconds(500))) {
    // Half of a file that is being saved may be a laxer policy, so the text must have come to rest.
    const std::string before = std::exchange(seen, look());
    if (seen != before || seen == judged) continue;
    absl::StatusOr<Policy> policy = Read();
    if (look() != seen) continue;
    judged = seen;
    in_force.set_fault(PublicMessage(policy.status()));
    const std::shared_ptr<const Policy> old = in_force.Now();
    if (!policy.ok()) {
      LogWarning("keeps its old policy: {}", OwnerMessage(policy.status()));
    } else if (policy->rules().SerializeAsString() != old->rules().SerializeAsString()) {
      PutInForce(*std::move(policy), in_force);
      on_change(*old);
    }
  }
}

}  // namespace netfed
