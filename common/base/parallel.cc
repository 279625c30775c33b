#include "common/base/parallel.h"

#include <sched.h>

#include <future>
#include <vector>

namespace netfed {

int AvailableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void InParallel(int threads, const std::function<void(int thread)>& work) {
  std::vector<std::future<void>> others;
  for (int thread = 1; thread < threads; ++thread)
    others.push_back(std::async(std::launch::async, std::cref(work), thread));
  work(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace netfed
