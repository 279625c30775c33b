#include "common/platform/base/parallel.h"

#include <array>
#include <future>
#include <vector>

#include "common/platform/base/interruption.h"

namespace netfed {

void InParallel(int threads, const std::function<void(int thread)>& work) {
  const auto help = [&work, flag = InterruptionScope::current()](int thread) {
    const InterruptionScope scope(flag);
    work(thread);
  };
  std::vector<std::future<void>> others;
  for (int thread = 1; thread < threads; ++thread)
    others.push_back(std::async(std::launch::async, help, thread));
  work(0);
  for (std::future<void>& other : others) other.get();
}

absl::Status DoBoth(const std::function<absl::Status()>& first,
                    const std::function<absl::Status()>& second) {
  std::array<absl::Status, 2> results;
  InParallel(2, [&](int thread) { results.at(thread) = thread == 0 ? first() : second(); });
  return results[0].ok() ? results[1] : results[0];
}

}  // namespace netfed
