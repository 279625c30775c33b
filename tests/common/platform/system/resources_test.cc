#include <filesystem>

#include "common/platform/system/resources.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

TEST(GroupLimits, Version2TakesTheTightestLimitOnTheWayUp) {
  const TempFolder root;
  std::filesystem::create_directories(root.path() + "/pod/site");
  root.Write("pod/memory.max", "200000000\n");
  root.Write("pod/cpu.max", "max 100000\n");
  root.Write("pod/site/memory.max", "max\n");
  root.Write("pod/site/cpu.max", "150000 100000\n");
  const GroupLimits limits = GroupLimits::Read(
      "0::/pod/site\n",
      fmt::format("30 23 0:26 / {} rw shared:4 - cgroup2 cgroup2 rw\n", root.path()));
  EXPECT_EQ(limits.memory_bytes, 2e8);
  EXPECT_EQ(limits.cores, 1.5);
}

TEST(GroupLimits, Version1IsFoundWhereAContainerMountsItsOwnGroup) {
  const TempFolder memory;
  const TempFolder cpu;
  memory.Write("memory.limit_in_bytes", "300000000\n");
  cpu.Write("cpu.cfs_quota_us", "-1\n");
  cpu.Write("cpu.cfs_period_us", "100000\n");
  const std::string groups = "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n0::/\n";
  const std::string mounts = fmt::format(
      "1 0 0:1 /docker/1 {} ro - cgroup cgroup rw,memory\n"
      "2 0 0:2 /docker/1 {} ro - cgroup cgroup rw,cpu,cpuacct\n",
      memory.path(), cpu.path());
  EXPECT_EQ(GroupLimits::Read(groups, mounts).memory_bytes, 3e8);
  EXPECT_EQ(GroupLimits::Read(groups, mounts).cores, std::nullopt);
  cpu.Write("cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(GroupLimits::Read(groups, mounts).cores, 0.5);
}

}  // namespace
}  // namespace netfed
