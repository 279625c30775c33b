#ifndef NETFED_COMMON_PLATFORM_SYSTEM_HUGE_PAGES_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_HUGE_PAGES_H_

#include <sys/mman.h>

#include <vector>

namespace netfed {

// Makes room in an empty vector, and asks for huge pages under it if it is large. They spare
// scattered reads a walk of the page tables, and a new array most of its page faults.
template <typename T>
void ReserveOnHugePages(std::vector<T>& items, size_t count) {
  constexpr size_t kHugePage = 1 << 21;
  items.reserve(count);
  void* first = items.data();
  size_t bytes = count * sizeof(T);
  if (std::align(kHugePage, kHugePage, first, bytes) != nullptr)
    madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_HUGE_PAGES_H_
