#ifndef NETFED_COMMON_PLATFORM_RPC_SOCKET_WATCHER_H_
#define NETFED_COMMON_PLATFORM_RPC_SOCKET_WATCHER_H_

#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "common/platform/system/file.h"

namespace netfed {

// One thread that waits for any number of sockets.
class SocketWatcher {
 public:
  enum class Event { kCanRead, kCanWrite };

  SocketWatcher();
  // No wait may be pending.
  ~SocketWatcher();

  // Calls `then` once on that thread, at the event or when the socket has been shut down. A
  // descriptor may have one wait at a time. False, with no call, if the system has no room for it.
  bool Await(const Descriptor& socket, Event event, std::function<void()> then);

 private:
  void Watch();

  Descriptor poll_;
  Descriptor stop_;
  std::mutex mutex_;
  std::map<int, std::function<void()>> waits_;  // By descriptor.
  std::jthread thread_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_SOCKET_WATCHER_H_
