#include "common/platform/rpc/own_socket.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

namespace netfed {

absl::StatusOr<Descriptor> ListenAt(const std::string& name) {
  Descriptor listener(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_un address{.sun_family = AF_UNIX};
  std::ranges::copy(name, std::begin(address.sun_path) + 1);
  const socklen_t size = offsetof(sockaddr_un, sun_path) + 1 + name.size();
  if (bind(listener.get(), reinterpret_cast<const sockaddr*>(&address), size) == 0 &&
      listen(listener.get(), SOMAXCONN) == 0)
    return listener;
  return Fault("cannot make a socket: {}", ErrnoText());
}

Descriptor AcceptFromThisProcess(const Descriptor& listener, const std::stop_token& stop) {
  const std::stop_callback on_stop(stop, [&] { shutdown(listener.get(), SHUT_RDWR); });
  while (true) {
    Descriptor connection(static_cast<int>(
        TEMP_FAILURE_RETRY(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC))));
    ucred caller{};
    socklen_t size = sizeof caller;
    if (!connection.valid() ||
        (getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &caller, &size) == 0 &&
         caller.pid == getpid()))
      return connection;
  }
}

bool SendAll(std::string_view bytes, const Descriptor& socket) {
  while (!bytes.empty()) {
    const ssize_t count =
        TEMP_FAILURE_RETRY(send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL));
    if (count <= 0) return false;
    bytes.remove_prefix(count);
  }
  return true;
}

}  // namespace netfed
