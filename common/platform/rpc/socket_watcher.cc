#include "common/platform/rpc/socket_watcher.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <array>
#include <system_error>

namespace netfed {

SocketWatcher::SocketWatcher()
    : poll_(epoll_create1(EPOLL_CLOEXEC)), stop_(eventfd(0, EFD_CLOEXEC)) {
  epoll_event stop{.events = EPOLLIN, .data = {.fd = stop_.get()}};
  if (epoll_ctl(poll_.get(), EPOLL_CTL_ADD, stop_.get(), &stop) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot watch sockets");
  thread_ = std::jthread(&SocketWatcher::Watch, this);
}

SocketWatcher::~SocketWatcher() { eventfd_write(stop_.get(), 1); }

bool SocketWatcher::Await(const Descriptor& socket, Event event, std::function<void()> then) {
  const std::lock_guard lock(mutex_);
  const int number = socket.get();
  epoll_event wanted{.events = (event == Event::kCanRead ? EPOLLIN : EPOLLOUT) | EPOLLONESHOT,
                     .data = {.fd = number}};
  if (epoll_ctl(poll_.get(), EPOLL_CTL_MOD, number, &wanted) != 0 &&
      epoll_ctl(poll_.get(), EPOLL_CTL_ADD, number, &wanted) != 0)
    return false;
  waits_[number] = std::move(then);
  return true;
}

void SocketWatcher::Watch() {
  std::array<epoll_event, 64> events{};
  while (true) {
    const int count = epoll_wait(poll_.get(), events.data(), events.size(), -1);
    for (int i = 0; i < count; ++i) {
      const int number = events.at(i).data.fd;
      if (number == stop_.get()) return;
      std::unique_lock lock(mutex_);
      const auto wait = waits_.extract(number);
      lock.unlock();
      wait.mapped()();
    }
  }
}

}  // namespace netfed
