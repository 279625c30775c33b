#ifndef NETFED_COMMON_PLATFORM_BASE_CLOCK_H_
#define NETFED_COMMON_PLATFORM_BASE_CLOCK_H_

#include <chrono>
#include <functional>
#include <stop_token>
#include <string>
#include <thread>

namespace netfed {

// Logic is handed the time, so that tests can run it on a virtual one. Only its shell asks Now.
using Time = std::chrono::steady_clock::time_point;

inline constexpr Time kNever = Time::max();

inline Time Now() { return std::chrono::steady_clock::now(); }

// Waits for `duration`. False if a stop was requested first.
bool Pause(const std::stop_token& stop, std::chrono::milliseconds duration);

// Calls `action` on a thread of its own after `delay`, unless the result is gone by then.
[[nodiscard]] std::jthread After(std::chrono::milliseconds delay, std::function<void()> action);

// Logs "waiting for `what`" unless the result is gone within two seconds. The same text is logged
// at most once in ten minutes.
[[nodiscard]] std::jthread LogIfSlow(std::string what);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_CLOCK_H_
