#include "common/base/parallel.h"

#include <future>
#include <vector>

#include "common/base/interruption.h"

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

}  // namespace netfed
