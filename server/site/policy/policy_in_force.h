#ifndef NETFED_SERVER_SITE_POLICY_POLICY_IN_FORCE_H_
#define NETFED_SERVER_SITE_POLICY_POLICY_IN_FORCE_H_

#include <memory>
#include <mutex>
#include <string>

#include "server/site/policy/policy.h"

namespace netfed {

// A site's policy, which its owner may replace at any time. Safe for any thread.
class PolicyInForce {
 public:
  std::shared_ptr<const Policy> Now() const {
    const std::lock_guard lock(mutex_);
    return policy_;
  }
  std::shared_ptr<const Policy> operator->() const { return Now(); }

  void Replace(Policy policy) {
    const std::lock_guard lock(mutex_);
    policy_ = std::make_shared<const Policy>(std::move(policy));
  }

  // Why the file's latest edit is not in force. Empty if it is.
  std::string fault() const {
    const std::lock_guard lock(mutex_);
    return fault_;
  }
  void set_fault(std::string fault) {
    const std::lock_guard lock(mutex_);
    fault_ = std::move(fault);
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Policy> policy_ = std::make_shared<const Policy>();
  std::string fault_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_POLICY_POLICY_IN_FORCE_H_
