#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_BLOCKS_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_BLOCKS_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "common/disclosure/totals/sums.h"
#include "common/method/gtv/kernels/check_sums.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/parallel.h"

namespace netfed::gtv {

// What a pass over nodes or edges has found.
struct BlockReport {
  void Add(const BlockReport& later) {
    if (later.sums.size() > 0) sums.Add(later.sums);
    if (!overflowed) overflowed = later.overflowed;
  }
  void ExpectFinite(double value, uint32_t node) {
    if (!std::isfinite(value) && !overflowed) overflowed = node;
  }

  Sums sums;                           // Empty unless the pass measures.
  std::optional<uint32_t> overflowed;  // The first such node.
};

struct Block {
  int thread = 0;
  uint32_t first = 0;
  uint32_t last = 0;          // One past.
  std::span<double> scratch;  // A vector for each item, and one more.
};

// Cuts a site's nodes or edges into blocks that fit the nearest cache, and gives each thread a run
// of them. Sums are exact, so threads do not change them.
class Blocks {
 public:
  static constexpr size_t kMostItems = 256;

  Blocks(size_t items, size_t width, int most_threads)
      : items_(items),
        size_(std::clamp<size_t>(kNumbersInABlock / width, 1, kMostItems)),
        count_((items + size_ - 1) / size_),
        scratch_(std::clamp<size_t>(count_, 1, most_threads),
                 std::vector<double>((size_ + 1) * width)) {}

  int threads() const { return static_cast<int>(scratch_.size()); }
  // A thread's items end where the next one's begin.
  uint32_t FirstOf(int thread) const {
    return std::min(items_, count_ * thread / threads() * size_);
  }

  BlockReport ForEach(const std::function<BlockReport(const Block&)>& work) {
    std::vector<BlockReport> by_thread(threads());
    InParallel(threads(), [&](int thread) {
      for (uint32_t first = FirstOf(thread); first < FirstOf(thread + 1); first += size_) {
        ThrowIfInterrupted();
        const auto last = static_cast<uint32_t>(std::min(first + size_, items_));
        by_thread[thread].Add(work({thread, first, last, scratch_[thread]}));
      }
    });
    BlockReport total;
    for (const BlockReport& part : by_thread) total.Add(part);
    return total;
  }

 private:
  static constexpr size_t kNumbersInABlock = 1024;

  size_t items_;
  size_t size_;
  size_t count_;
  std::vector<std::vector<double>> scratch_;  // By thread.
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_BLOCKS_H_
