#ifndef NETFED_SERVER_SITE_STORE_PARTITIONS_H_
#define NETFED_SERVER_SITE_STORE_PARTITIONS_H_

#include <mutex>
#include <string>

#include "netfed/v1/guard.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

// The stored partition of the rows of all tables with certain columns. It outlasts every job. Only
// one such object exists at a time, so that two jobs cannot each pass as the first.
class StoredPartition {
 public:
  // It has room for so many `rows` from the start.
  StoredPartition(Disk& disk, const std::string& kind_of_table, size_t rows);

  const std::string& name() const { return name_; }
  // There was a file, but it cannot be read, so the partition is empty.
  bool is_lost() const { return is_lost_; }
  // It is durable on return, and `partition` is of no more use.
  absl::Status Save();

  v1::Partition partition;

 private:
  std::lock_guard<std::mutex> lock_;
  Disk& disk_;
  std::string name_;
  bool is_lost_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_PARTITIONS_H_
