#ifndef NETFED_COMMON_PLATFORM_RPC_OUTBOX_H_
#define NETFED_COMMON_PLATFORM_RPC_OUTBOX_H_

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>

#include "common/platform/base/mailbox.h"

namespace netfed {

// What is waiting to be written to a stream. Closing it ends the stream.
template <typename Message>
class Outbox {
 public:
  using Write = std::function<bool(const Message&)>;

  void Push(std::shared_ptr<const Message> message) {
    const std::lock_guard lock(mutex_);
    Queue(std::move(message));
  }

  // Writes on this thread if the stream is idle and its buffers have room, as waking the writer
  // costs about as much as the write.
  void WriteOrPush(std::shared_ptr<const Message> message) {
    const std::lock_guard lock(mutex_);
    const size_t unanswered = unanswered_bytes_ += message->ByteSizeLong();
    if (write_ && queued_ == 0 && unanswered <= kBufferedBytes) {
      is_idle_ = false;
      write_(*message);
    } else {
      Queue(std::move(message));
    }
  }

  // The other end has sent something, and so is alive and reading.
  void OnAnswer() { unanswered_bytes_ = 0; }

  // Whether nothing has been pushed since the last call, and nothing is waiting.
  bool HasBeenIdle() { return is_idle_.exchange(true) && queued_ == 0; }

  // Writes what is pushed, until a write fails or the outbox is closed.
  void Drain(const Write& write) {
    LendOut(write);
    for (auto message = queue_.Pop(); message && write(**message); message = queue_.Pop())
      --queued_;
    LendOut(nullptr);
  }

  void Close() { queue_.Close(); }

 private:
  // A quarter of the window that HTTP/2 begins with.
  static constexpr size_t kBufferedBytes = 16 << 10;

  void Queue(std::shared_ptr<const Message> message) {
    is_idle_ = false;
    ++queued_;
    queue_.Push(std::move(message));
  }
  void LendOut(Write write) {
    const std::lock_guard lock(mutex_);
    write_ = std::move(write);
  }

  Mailbox<std::shared_ptr<const Message>> queue_;
  std::atomic<size_t> queued_ = 0;  // With the one that is being written.
  std::atomic<size_t> unanswered_bytes_ = 0;
  std::atomic<bool> is_idle_ = false;
  std::mutex mutex_;
  Write write_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_OUTBOX_H_
