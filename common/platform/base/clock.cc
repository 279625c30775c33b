#include "common/platform/base/clock.h"

#include <condition_variable>
#include <map>
#include <mutex>

#include "common/platform/base/log.h"

namespace netfed {

bool Pause(const std::stop_token& stop, std::chrono::milliseconds duration) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

std::jthread After(std::chrono::milliseconds delay, std::function<void()> action) {
  return std::jthread([delay, action = std::move(action)](const std::stop_token& stop) {
    if (Pause(stop, delay)) action();
  });
}

std::jthread LogIfSlow(std::string what) {
  return After(std::chrono::seconds(2), [what = std::move(what)] {
    static std::mutex mutex;
    static auto& quiet_until = *new std::map<std::string, Time>;
    const std::lock_guard lock(mutex);
    std::erase_if(quiet_until, [](const auto& entry) { return entry.second < Now(); });
    if (quiet_until.emplace(what, Now() + std::chrono::minutes(10)).second)
      LogWarning("waiting for {}", what);
  });
}

}  // namespace netfed
