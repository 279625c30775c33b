#ifndef NETFED_COMMON_IO_TABLE_DATABASE_SNAPSHOT_H_
#define NETFED_COMMON_IO_TABLE_DATABASE_SNAPSHOT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "common/platform/base/clock.h"
#include "common/platform/base/status.h"

namespace netfed {

// What a database's query has given at one time. It is held in memory alone.
struct Snapshot {
  struct Column {
    std::string name;
    bool holds_numbers = false;
  };

  size_t rows() const { return order.size(); }
  // Its cells, each of which ends in a zero byte.
  std::string_view Row(size_t row) const {
    return std::string_view(bytes).substr(starts[row], starts[row + 1] - starts[row]);
  }

  std::vector<Column> columns;
  std::string bytes;
  std::vector<size_t> starts;  // Of each row, and their end.
  // The rows by a hash of their cells, and so the same in whatever order they came.
  std::vector<uint32_t> order;
  uint64_t checksum = 0;  // It does not depend on that order either.
};

// Gives all who read a database through it one state of the rows. Safe for any thread.
class DatabaseView {
 public:
  // Is told that the database is waited for, and the driver's reason.
  using OnWait = std::function<void(const std::string&)>;

  explicit DatabaseView(OnWait on_wait = nullptr) : on_wait_(std::move(on_wait)) {}

  // Runs the query of the DatabaseSource at `path`, unless it has done so. Only an error's private
  // detail tells what the driver has said.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Rows(const std::string& path,
                                                       const std::string& shown_as);

  // Lets go of the rows if no one has asked for them since that time, and says if it has none.
  bool ForgetIfIdleSince(Time time);

 private:
  OnWait on_wait_;
  std::timed_mutex mutex_;
  absl::StatusOr<std::shared_ptr<const Snapshot>> rows_ = nullptr;
  Time used_ = Now();
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_DATABASE_SNAPSHOT_H_
