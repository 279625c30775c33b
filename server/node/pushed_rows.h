#ifndef NETFED_SERVER_NODE_PUSHED_ROWS_H_
#define NETFED_SERVER_NODE_PUSHED_ROWS_H_

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "common/base/database.h"
#include "netfed/v1/owner.pb.h"

namespace netfed {

// The log of the rows that a site's owner has pushed, in `<state folder>/pushed.db`. Safe for any
// thread.
class PushedRows {
 public:
  struct Entry {
    int64_t number = 0;  // Ascends from 1.
    v1::AppendRowsRequest rows;
  };

  // With an empty `state_folder`, the log is kept in memory.
  static absl::StatusOr<std::unique_ptr<PushedRows>> Open(const std::string& state_folder);

  // Does nothing if the request's id has been seen before.
  absl::Status Append(const std::string& dataset, const v1::AppendRowsRequest& rows);

  // The dataset's first entry after the one numbered `number`.
  absl::StatusOr<std::optional<Entry>> After(const std::string& dataset, int64_t number) const;

 private:
  explicit PushedRows(Database database) : database_(std::move(database)) {}

  mutable std::mutex mutex_;
  Database database_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_PUSHED_ROWS_H_
