#ifndef NETFED_COMMON_PLATFORM_RPC_SILENCE_H_
#define NETFED_COMMON_PLATFORM_RPC_SILENCE_H_

#include <chrono>
#include <functional>
#include <string>
#include <string_view>

namespace netfed {

// Tells a frozen or lost peer from a slow link. gRPC's keepalive cannot: its ping waits behind the
// data that is already on its way, so any short timeout cuts a slow link in the midst of a large
// message. Here a peer is given up only if not one byte has come from it, as the kernel counts. A
// healthy one sends heartbeats, or answers gRPC's pings.

inline constexpr std::chrono::seconds kLongestSilence{10};

// What becomes of the bytes that this end sends on a silent connection.
enum class Outflow {
  kIdle,        // There are none, or the other machine has no room for more.
  kMoving,      // The other machine takes them.
  kUnanswered,  // The other machine does not acknowledge them.
};

// Shuts down this process's TCP connections with `endpoint` that have been silent for too long,
// unless `spare` returns true. gRPC then fails their calls. `endpoint` is a numeric HOST:PORT, or
// :PORT.
void CutSilentConnections(std::string_view endpoint,
                          const std::function<bool(Outflow)>& spare = nullptr);

// The HOST:PORT in gRPC's name for a peer, which is like "ipv4:1.2.3.4:5" or "ipv6:%5B::1%5D:5".
// Behind a proxy it is that one's :PORT.
std::string EndpointOf(const std::string& peer);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_SILENCE_H_
