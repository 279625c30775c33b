#include "common/platform/system/resources.h"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <sstream>
#include <vector>

#include "absl/strings/str_split.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

using Words = std::vector<std::string>;

bool ListHas(const std::string& list, const std::string& item) {
  return std::ranges::count(Words(absl::StrSplit(list, ',')), item) > 0;
}

// The folders of the group and of its ancestors, as far as they are mounted. An empty `controller`
// means the one hierarchy of cgroups version 2.
Words GroupFolders(const std::string& groups, const std::string& mounts,
                   const std::string& controller) {
  std::filesystem::path group;
  for (const std::string& line : Words(absl::StrSplit(groups, '\n'))) {
    const Words fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() == 3 && ListHas(fields[1], controller)) group = fields[2];
  }
  Words folders;
  for (const std::string& line : Words(absl::StrSplit(mounts, '\n'))) {
    // The fourth field is the mounted group, and the fifth its folder. The last three are the type,
    // the source and the options.
    const Words fields = absl::StrSplit(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    if (controller.empty() ? type != "cgroup2"
                           : type != "cgroup" || !ListHas(fields.back(), controller))
      continue;
    const std::filesystem::path below = group.lexically_relative(fields[3]);
    if (below.empty() || *below.begin() == "..") continue;
    folders.push_back(fields[4]);
    for (const auto& name : below) folders.push_back(folders.back() / name);
  }
  return folders;
}

// The first number in the files' texts, over the second if there is one. "max" and -1 mean no
// limit.
void Tighten(std::optional<double>& limit, const Words& files) {
  std::stringstream text;
  for (const std::string& file : files) text << ReadFile(file).value_or("") << ' ';
  double amount = 0;
  if (!(text >> amount) || amount <= 0) return;
  if (double period = 0; text >> period && period > 0) amount /= period;
  limit = std::min(limit.value_or(amount), amount);
}

GroupLimits OwnLimits() {
  return GroupLimits::Read(ReadFile("/proc/self/cgroup").value_or(""),
                           ReadFile("/proc/self/mountinfo").value_or(""));
}

}  // namespace

GroupLimits GroupLimits::Read(const std::string& groups, const std::string& mounts) {
  GroupLimits limits;
  for (const std::string& folder : GroupFolders(groups, mounts, "")) {
    Tighten(limits.memory_bytes, {folder + "/memory.max"});
    Tighten(limits.cores, {folder + "/cpu.max"});
  }
  for (const std::string& folder : GroupFolders(groups, mounts, "memory"))
    Tighten(limits.memory_bytes, {folder + "/memory.limit_in_bytes"});
  for (const std::string& folder : GroupFolders(groups, mounts, "cpu"))
    Tighten(limits.cores, {folder + "/cpu.cfs_quota_us", folder + "/cpu.cfs_period_us"});
  return limits;
}

int AvailableCores() {
  cpu_set_t allowed;
  const double cores =
      sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  return static_cast<int>(std::min(cores, std::ceil(OwnLimits().cores.value_or(cores))));
}

void ReturnFreeMemory() { malloc_trim(0); }

double MachineMemoryBytes() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
}

std::optional<double> MemoryLimitBytes() {
  double limit = OwnLimits().memory_bytes.value_or(INFINITY);
  // These also count what threads' stacks and heaps have set aside and never touch.
  constexpr double kUsableShare = 0.5;
  for (const auto resource : {RLIMIT_DATA, RLIMIT_AS}) {
    if (rlimit set{}; getrlimit(resource, &set) == 0 && set.rlim_cur != RLIM_INFINITY)
      limit = std::min(limit, kUsableShare * static_cast<double>(set.rlim_cur));
  }
  return limit < MachineMemoryBytes() ? std::optional(limit) : std::nullopt;
}

std::optional<double> MemoryLeftForJobs() {
  constexpr double kDaemonBytes = 30e6;
  const std::optional<double> limit = MemoryLimitBytes();
  return limit ? std::optional(std::max(*limit - kDaemonBytes, *limit / 4)) : std::nullopt;
}

}  // namespace netfed
