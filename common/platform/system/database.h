#ifndef NETFED_COMMON_PLATFORM_SYSTEM_DATABASE_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_DATABASE_H_

#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "common/platform/base/status.h"

struct sqlite3;

namespace netfed {

// An SQLite file in a daemon's state folder. A write is on disk when it returns, and waits while
// another program has the file locked. Not safe for two threads at once.
class Database {
 public:
  // Script k of `migrations` takes the file from format version k to k + 1, and a new file has
  // version 0. With an empty `folder`, all is kept in memory.
  static absl::StatusOr<Database> Open(const std::string& folder, const std::string& name,
                                       std::span<const char* const> migrations);

  // Runs one statement with `arguments` for ?1, ?2 and so on, and gives the cells of all rows in
  // one list. Arguments are bound as blobs, so that no text is ever interpreted.
  absl::StatusOr<std::vector<std::string>> Query(
      const char* sql, std::initializer_list<std::string> arguments = {}) const;
  absl::Status Run(const char* sql, std::initializer_list<std::string> arguments = {}) const {
    return Query(sql, arguments).status();
  }

  // Keeps all that `work` writes, or none of it.
  absl::Status Transact(const std::function<absl::Status()>& work) const;

  // Like Transact, for work that must succeed on a full disk too, such as deleting. It may use the
  // room that a file beside the database holds in reserve. The file then shrinks as far as it can.
  absl::Status TransactWithReserve(const std::function<absl::Status()>& work) const;

  // Like Transact, for work that adds about `bytes`. It is refused unless there is room for them
  // twice, since they reach the database by way of its log.
  absl::Status TransactLarge(double bytes, const std::function<absl::Status()>& work) const;

  // How much of the file holds data.
  absl::StatusOr<int64_t> UsedBytes() const;

  const std::string& path() const { return path_; }

 private:
  struct Closer {
    void operator()(sqlite3* database) const;
  };

  absl::Status Migrate(std::span<const char* const> migrations) const;
  absl::StatusOr<int64_t> Setting(const char* name) const;
  void EmptyLog() const;
  void Shrink() const;
  void HoldReserve() const;
  void ReleaseReserve() const;
  absl::Status LastError() const;

  std::string folder_;
  std::string path_;
  std::unique_ptr<sqlite3, Closer> database_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_DATABASE_H_
