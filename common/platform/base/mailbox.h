#ifndef NETFED_COMMON_PLATFORM_BASE_MAILBOX_H_
#define NETFED_COMMON_PLATFORM_BASE_MAILBOX_H_

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "common/platform/base/clock.h"

namespace netfed {

// A queue from any threads to one reader. Its senders' protocols bound its length.
template <typename T>
class Mailbox {
 public:
  // Drops `item` if the mailbox is closed.
  void Push(T item) {
    {
      const std::lock_guard lock(mutex_);
      if (closed_) return;
      items_.push_back(std::move(item));
    }
    changed_.notify_one();
  }

  // Waits for an item. Gives nothing once `deadline` has passed or the mailbox is closed.
  std::optional<T> Pop(Time deadline = Time::max()) {
    std::unique_lock lock(mutex_);
    const auto ready = [this] { return closed_ || !items_.empty(); };
    if (deadline == Time::max()) {
      changed_.wait(lock, ready);
    } else if (deadline != Time::min()) {
      changed_.wait_until(lock, deadline, ready);
    }
    if (items_.empty()) return std::nullopt;
    std::optional<T> item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

  // Drops what is queued, and wakes the reader.
  void Close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    items_.clear();
    changed_.notify_all();
  }

  bool closed() const {
    const std::lock_guard lock(mutex_);
    return closed_;
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<T> items_;
  bool closed_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_MAILBOX_H_
