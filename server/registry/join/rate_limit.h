#ifndef NETFED_SERVER_REGISTRY_JOIN_RATE_LIMIT_H_
#define NETFED_SERVER_REGISTRY_JOIN_RATE_LIMIT_H_

#include <chrono>
#include <map>
#include <string>

#include "common/platform/base/clock.h"

namespace netfed {

// Lets each caller try `burst` times at once, and once more for every `interval` after that.
class RateLimit {
 public:
  RateLimit(int burst, std::chrono::milliseconds interval) : burst_(burst), interval_(interval) {}

  bool Take(const std::string& caller, Time now) {
    std::erase_if(rested_, [&](const auto& entry) { return entry.second <= now; });
    Time& rested = rested_.try_emplace(caller, now).first->second;
    if (rested + interval_ > now + burst_ * interval_) return false;
    rested += interval_;
    return true;
  }

  // The last try is not to count.
  void Refund(const std::string& caller) {
    if (const auto found = rested_.find(caller); found != rested_.end()) found->second -= interval_;
  }

 private:
  int burst_;
  std::chrono::milliseconds interval_;
  std::map<std::string, Time> rested_;  // When each has its whole burst again.
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOIN_RATE_LIMIT_H_
