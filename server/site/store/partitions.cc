#include "server/site/store/partitions.h"

#include <algorithm>
#include <numeric>

#include "common/disclosure/guard/partition.h"
#include "server/site/store/stored_file.h"

namespace netfed {
namespace {

std::mutex& PartitionsMutex() {
  static std::mutex mutex;
  return mutex;
}

}  // namespace

StoredPartition::StoredPartition(Disk& disk, const std::string& kind_of_table, size_t rows)
    : lock_(PartitionsMutex()), disk_(disk), name_("guard/" + kind_of_table + ".partition") {
  auto& keys = *partition.mutable_keys();
  keys.Reserve(static_cast<int>(rows));
  partition.mutable_cells()->Reserve(static_cast<int>(rows));
  if (LoadFile(disk_, name_, partition).ok() && IsSound(partition)) {
    std::partial_sum(keys.begin(), keys.end(), keys.begin());
    return;
  }
  partition.Clear();
  is_lost_ = std::ranges::count(disk_.List("guard"), name_) > 0;
}

absl::Status StoredPartition::Save() {
  auto& keys = *partition.mutable_keys();
  std::adjacent_difference(keys.begin(), keys.end(), keys.begin());
  return SaveFile(disk_, name_, partition);
}

}  // namespace netfed
