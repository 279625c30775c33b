#include "common/method/multilevel/shards.h"

#include <algorithm>
#include <atomic>

#include "common/base/parallel.h"

namespace netfed::multilevel {

Shards::Shards(const Task& task) : threads_(task.threads) {
  constexpr int64_t kLeastWork = 2000;
  constexpr int64_t kMostShards = 32;
  const auto work_at = [&](uint32_t node) { return 4 + task.rows.count(node); };
  int64_t left = 0;
  for (uint32_t node = 0; node < task.graph.own(); ++node) left += work_at(node);
  const int64_t share = std::max(kLeastWork, left / kMostShards);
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

void Shards::Run(const Work& work) const {
  std::atomic<size_t> next = 0;
  InParallel(std::min(threads_, static_cast<int>(size())), [&](int /*thread*/) {
    for (size_t shard = next++; shard < size(); shard = next++) {
      ThrowIfInterrupted();
      work(shard, shard == 0 ? 0 : ends_[shard - 1], ends_[shard]);
    }
  });
}

}  // namespace netfed::multilevel
