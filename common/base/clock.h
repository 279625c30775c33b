#ifndef NETFED_COMMON_BASE_CLOCK_H_
#define NETFED_COMMON_BASE_CLOCK_H_

#include <chrono>

namespace netfed {

// Logic is handed the time, so that tests can run it on a virtual one. Only its shell asks Now.
using Time = std::chrono::steady_clock::time_point;

inline constexpr Time kNever = Time::max();

inline Time Now() { return std::chrono::steady_clock::now(); }

}  // namespace netfed

#endif  // NETFED_COMMON_BASE_CLOCK_H_
