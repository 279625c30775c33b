#include "common/method/multilevel/site/site_context.h"

#include <algorithm>
#include <atomic>

#include "common/platform/base/parallel.h"

namespace netfed::multilevel {

NodeBatches::NodeBatches(const Task& task) : threads_(task.threads) {
  constexpr int64_t kLeastWork = 2000;
  constexpr int64_t kMostBatches = 32;
  const auto work_at = [&](uint32_t node) { return 4 + task.rows.count(node); };
  int64_t left = 0;
  for (uint32_t node = 0; node < task.graph.own(); ++node) left += work_at(node);
  const int64_t share = std::max(kLeastWork, left / kMostBatches);
  int64_t taken = 0;
  for (uint32_t node = 0; node + 1 < task.graph.own(); ++node) {
    left -= work_at(node);
    taken += work_at(node);
    if (taken < share || 2 * left < share) continue;
    ends_.push_back(node + 1);
    taken = 0;
  }
  ends_.push_back(task.graph.own());
}

void NodeBatches::Run(const Work& work) const {
  std::atomic<size_t> next = 0;
  InParallel(std::min(threads_, static_cast<int>(size())), [&](int /*thread*/) {
    for (size_t batch = next++; batch < size(); batch = next++) {
      ThrowIfInterrupted();
      work(batch, batch == 0 ? 0 : ends_[batch - 1], ends_[batch]);
    }
  });
}

}  // namespace netfed::multilevel
