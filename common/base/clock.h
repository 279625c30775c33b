#ifndef NETFED_COMMON_BASE_CLOCK_H_
#define NETFED_COMMON_BASE_CLOCK_H_

#include <chrono>
#include <stop_token>

namespace netfed {

// Logic is handed the time, so that tests can run it on a virtual one. Only its shell asks Now.
using Time = std::chrono::steady_clock::time_point;

inline constexpr Time kNever = Time::max();

inline Time Now() { return std::chrono::steady_clock::now(); }

// Waits for `duration`. False if a stop was requested first.
bool Pause(const std::stop_token& stop, std::chrono::milliseconds duration);

}  // namespace netfed

#endif  // NETFED_COMMON_BASE_CLOCK_H_
