#ifndef NETFED_COMMON_PLATFORM_BASE_INTERRUPTION_H_
#define NETFED_COMMON_PLATFORM_BASE_INTERRUPTION_H_

#include <atomic>
#include <utility>

namespace netfed {

// Lets one thread stop another's computation, however long that would have run. Every loop that can
// take long calls ThrowIfInterrupted, and the owner of the work catches the exception.

// It is no std::exception, so that nothing mistakes it for an error.
struct Interrupted {};

// While it lives, this thread's work is interrupted once `flag` is set. The flag may be null.
class InterruptionScope {
 public:
  explicit InterruptionScope(const std::atomic<bool>* flag)
      : outer_(std::exchange(current_, flag)) {}
  InterruptionScope(const InterruptionScope&) = delete;
  ~InterruptionScope() { current_ = outer_; }

  // This thread's flag, for the threads that help it.
  static const std::atomic<bool>* current() { return current_; }

 private:
  // NOLINTNEXTLINE(readability-identifier-naming)
  static constinit inline thread_local const std::atomic<bool>* current_ = nullptr;
  const std::atomic<bool>* outer_;
};

inline void ThrowIfInterrupted() {
  const std::atomic<bool>* flag = InterruptionScope::current();
  if (flag != nullptr && flag->load(std::memory_order_relaxed)) [[unlikely]]
    throw Interrupted();
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_INTERRUPTION_H_
