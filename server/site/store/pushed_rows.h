#ifndef NETFED_SERVER_SITE_STORE_PUSHED_ROWS_H_
#define NETFED_SERVER_SITE_STORE_PUSHED_ROWS_H_

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "common/platform/system/database.h"
#include "netfed/v1/owner.pb.h"

namespace netfed {

// The log of the rows that a site's owner has pushed, in `<state folder>/pushed.db`. When it is
// full, its oldest entries make way, but only those that a stream has learnt and that no stream may
// need again. Safe for any thread.
class PushedRows {
 public:
  struct Entry {
    int64_t number = 0;  // Ascends from 1.
    v1::AppendRowsRequest rows;
  };

  // With an empty `state_folder`, the log is kept in memory.
  static absl::StatusOr<std::unique_ptr<PushedRows>> Open(const std::string& state_folder,
                                                          int64_t most_bytes);

  // Does nothing if the request's id is in the log. Fails with kResourceExhausted if it is full.
  absl::Status Append(const std::string& dataset, const v1::AppendRowsRequest& rows);

  // Notes that the job will never again need the entries up to `number`, but needs all later ones.
  // The note outlasts a restart, and only Release takes it away.
  absl::Status Hold(const std::string& job_id, const std::string& dataset, int64_t number);
  void Release(const std::string& job_id);

  // The number of the dataset's last entry that has made way, or 0.
  absl::StatusOr<int64_t> LastTrimmed(const std::string& dataset) const;

  // The dataset's first entry after the one numbered `number`.
  absl::StatusOr<std::optional<Entry>> After(const std::string& dataset, int64_t number) const;

 private:
  PushedRows(Database database, int64_t most_bytes)
      : database_(std::move(database)), most_bytes_(most_bytes) {}

  absl::Status Trim();

  mutable std::mutex mutex_;
  Database database_;
  int64_t most_bytes_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_PUSHED_ROWS_H_
