#ifndef NETFED_COMMON_PLATFORM_SYSTEM_RESOURCES_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_RESOURCES_H_

#include <optional>
#include <string>

namespace netfed {

// What the machine gives this process, within the limits of its container or service.

// The limits of a process's control groups and of those above them, in either version of cgroups.
struct GroupLimits {
  // The arguments are the texts of /proc/self/cgroup and /proc/self/mountinfo.
  static GroupLimits Read(const std::string& groups, const std::string& mounts);

  std::optional<double> memory_bytes;
  std::optional<double> cores;
};

// How many threads can compute at once.
int AvailableCores();

// Hands what the heap has free back to the system, as after setting up a large job.
void ReturnFreeMemory();

double MachineMemoryBytes();
// Set if a control group or ulimit allows less than the machine has. A process that passes it dies.
std::optional<double> MemoryLimitBytes();
// What that leaves a daemon's jobs.
std::optional<double> MemoryLeftForJobs();

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_RESOURCES_H_
