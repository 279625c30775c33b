#include "server/site/policy/policy_file.h"

#include <filesystem>
#include <optional>

#include "common/io/messages/json.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "common/platform/system/file.h"
#include "server/site/store/stored_file.h"

namespace netfed {
namespace {

constexpr char kLastPolicy[] = "guard/last.policy";

const char* WarningOfNoFile(const Policy& policy) {
  return policy.is_given()
             ? "this site was started without --policy, so it keeps to the last policy that it "
               "had; to lift all rules, give it a file that holds only {}"
             : "this site was started without --policy, so every submitter may use all of its data";
}

absl::StatusOr<Policy> LastPolicy(const std::string& state_folder) {
  if (state_folder.empty() || !Exists(state_folder + "/" + kLastPolicy)) return Policy();
  const auto rules =
      LoadFile<v1::GivenPolicy>(*OpenDisk(state_folder, /*may_be_in_use=*/true), kLastPolicy);
  if (rules.ok()) return Policy(*rules);
  return BadInput("{}/{} cannot be read, so the site's last policy is not known; give --policy",
                  state_folder, kLastPolicy);
}

void Remember(const Policy& policy, const std::string& state_folder) {
  if (state_folder.empty() || !policy.is_given()) return;
  const absl::Status saved =
      SaveFile(*OpenDisk(state_folder, /*may_be_in_use=*/true), kLastPolicy, policy.AsGiven());
  if (!saved.ok()) LogWarning("{}", OwnerMessage(saved));
}

}  // namespace

absl::StatusOr<Policy> PolicyFile::Read() const {
  if (path.empty()) return LastPolicy(state_folder);
  const bool has_owner_socket = !state_folder.empty();
  ASSIGN_OR_RETURN(Policy policy, Policy::Read(path));
  if (policy.needs_approval() && !has_owner_socket)
    return BadInput("{}: `approval: manual` needs --state DIR, where `netfed owner` finds the site",
                    path);
  if (policy.rules().findings() == v1::FINDINGS_ASK && !has_owner_socket)
    return BadInput("{}: `findings: ask` needs --state DIR, where `netfed owner` finds the site",
                    path);
  if (policy.budget() != nullptr && !has_owner_socket)
    return BadInput(
        "{}: `privacy` needs --state DIR, or a restart would forget what has been spent", path);
  return policy;
}

void PolicyFile::Announce(const Policy& policy) const {
  Audit("policy_loaded", {{"policy", JsonText{ToJson(policy.rules())}}});
  if (path.empty()) {
    LogWarning("{}", WarningOfNoFile(policy));
  } else {
    Remember(policy, state_folder);
    LogInfo("follows the policy in {}", path);
  }
  if (!policy.Says("findings") && !policy.needs_approval())
    LogInfo(
        "its policy has no key `findings`, so a job that could single out a row runs, and is only "
        "reported in `netfed owner jobs`; with `findings: ask` it would wait for you");
}

std::vector<std::string> PolicyFile::Warnings(const PolicyInForce& in_force) const {
  if (path.empty()) return {WarningOfNoFile(*in_force.Now())};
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
    } else if (policy->AsGiven().SerializeAsString() != old->AsGiven().SerializeAsString()) {
      Audit("policy_changed", {{"policy", JsonText{ToJson(policy->rules())}}});
      Remember(*policy, state_folder);
      in_force.Replace(*std::move(policy));
      LogInfo("its new policy is in force");
      on_change(*old);
    }
  }
}

}  // namespace netfed
