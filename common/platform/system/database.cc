#include "common/platform/system/database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "common/platform/base/log.h"
#include "common/platform/system/file.h"

namespace netfed {

namespace {

constexpr double kReserveBytes = 2 << 20;
constexpr std::chrono::milliseconds kBusyPause{20};
constexpr int kPausesBeforeWarning = std::chrono::seconds(2) / kBusyPause;
constexpr int kMostPauses = std::chrono::minutes(10) / kBusyPause;

// SQLite calls this while another program holds a lock, and tries again unless it returns 0.
int WaitWhileBusy(void* database, int pauses) {
  if (pauses == kPausesBeforeWarning) {
    LogWarning("waiting for {}, which another program has locked",
               sqlite3_db_filename(static_cast<sqlite3*>(database), "main"));
  }
  std::this_thread::sleep_for(kBusyPause);
  return pauses < kMostPauses ? 1 : 0;
}

}  // namespace

void Database::Closer::operator()(sqlite3* database) const { sqlite3_close(database); }

absl::StatusOr<Database> Database::Open(const std::string& folder, const std::string& name,
                                        std::span<const char* const> migrations) {
  Database database;
  database.folder_ = folder;
  database.path_ = folder.empty() ? ":memory:" : folder + "/" + name;
  // SQLite would take a name that begins with "file:" for a URI.
  if (database.path_.starts_with("file:")) database.path_.insert(0, "./");
  sqlite3* opened = nullptr;
  const int result = sqlite3_open(database.path_.c_str(), &opened);
  database.database_.reset(opened);
  if (result != SQLITE_OK) return BadInput("{}: {}", database.path_, sqlite3_errstr(result));
  sqlite3_busy_handler(opened, WaitWhileBusy, opened);
  // Even to open the file takes some room.
  if (!folder.empty() && !ProbeDisk(folder).ok()) database.ReleaseReserve();
  if (const absl::Status status = database.Migrate(migrations); !status.ok()) {
    if (folder.empty() || ProbeDisk(folder).ok()) return BadInput("{}", PublicMessage(status));
    return Fault("{}; make room on its disk", PublicMessage(status));
  }
  database.HoldReserve();
  return database;
}

absl::Status Database::Migrate(std::span<const char* const> migrations) const {
  ASSIGN_OR_RETURN(const int64_t version, Setting("user_version"));
  if (version > std::ssize(migrations)) {
    return Fault("{} has format {}, which a later version of netfed wrote; upgrade this one", path_,
                 version);
  }
  // This lets the file shrink. An older file learns it by being rebuilt, if there is room for that,
  // and else only reuses its free pages.
  if (version < std::ssize(migrations)) {
    RETURN_IF_ERROR(Run("PRAGMA auto_vacuum = INCREMENTAL"));
    if (Setting("auto_vacuum").value_or(0) == 0) Run("VACUUM").IgnoreError();
    EmptyLog();
  }
  RETURN_IF_ERROR(Run("PRAGMA journal_mode = WAL"));
  RETURN_IF_ERROR(Run("PRAGMA synchronous = FULL"));
  for (size_t next = version; next < migrations.size(); ++next) {
    const std::string script =
        fmt::format("{}; PRAGMA user_version = {}", migrations[next], next + 1);
    RETURN_IF_ERROR(Transact([&] {
      const int result = sqlite3_exec(database_.get(), script.c_str(), nullptr, nullptr, nullptr);
      return result == SQLITE_OK ? absl::OkStatus() : LastError();
    }));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> Database::Query(
    const char* sql, std::initializer_list<std::string> arguments) const {
  sqlite3_stmt* statement = nullptr;
  int result = sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr);
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> owner(statement,
                                                                         sqlite3_finalize);
  int index = 0;
  for (const std::string& argument : arguments) {
    if (result != SQLITE_OK) break;
    result =
        sqlite3_bind_blob64(statement, ++index, argument.data(), argument.size(), SQLITE_STATIC);
  }
  if (result != SQLITE_OK) return LastError();
  std::vector<std::string> cells;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
    for (int column = 0; column < sqlite3_column_count(statement); ++column) {
      const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
      cells.emplace_back(bytes, bytes + sqlite3_column_bytes(statement, column));
    }
  }
  if (result != SQLITE_DONE) return LastError();
  return cells;
}

absl::Status Database::Transact(const std::function<absl::Status()>& work) const {
  // A transaction that began by reading could not wait for the lock to write.
  RETURN_IF_ERROR(Run("BEGIN IMMEDIATE"));
  absl::Status status = work();
  if (status.ok()) status = Run("COMMIT");
  if (!status.ok()) Run("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Database::TransactWithReserve(const std::function<absl::Status()>& work) const {
  absl::Status status = Transact(work);
  if (!status.ok()) {
    ReleaseReserve();
    EmptyLog();
    // To overwrite what is deleted would take as much room in the log. Shrink cuts it off instead.
    const int64_t overwrites = Setting("secure_delete").value_or(0);
    Run("PRAGMA secure_delete = FAST").IgnoreError();
    status = Transact(work);
    Run(fmt::format("PRAGMA secure_delete = {}", overwrites).c_str()).IgnoreError();
  }
  Shrink();
  HoldReserve();
  return status;
}

absl::Status Database::TransactLarge(double bytes,
                                     const std::function<absl::Status()>& work) const {
  if (!folder_.empty()) {
    HoldReserve();
    const auto reusable = static_cast<double>(Setting("freelist_count").value_or(0) *
                                              Setting("page_size").value_or(0));
    if (FreeBytes(folder_) + std::min(reusable, bytes) < 2 * bytes)
      return Fault("{}: the disk is full", path_);
  }
  absl::Status status = Transact(work);
  EmptyLog();
  return status;
}

absl::StatusOr<int64_t> Database::UsedBytes() const {
  ASSIGN_OR_RETURN(const int64_t pages, Setting("page_count"));
  ASSIGN_OR_RETURN(const int64_t unused, Setting("freelist_count"));
  ASSIGN_OR_RETURN(const int64_t page_bytes, Setting("page_size"));
  return (pages - unused) * page_bytes;
}

absl::StatusOr<int64_t> Database::Setting(const char* name) const {
  ASSIGN_OR_RETURN(const auto cells, Query(fmt::format("PRAGMA {}", name).c_str()));
  return std::stoll(cells.at(0));
}

// Moves the log's pages into the database. Another program's reader is not waited for.
void Database::EmptyLog() const {
  sqlite3_busy_handler(database_.get(), nullptr, nullptr);
  Run("PRAGMA wal_checkpoint(TRUNCATE)").IgnoreError();
  sqlite3_busy_handler(database_.get(), WaitWhileBusy, database_.get());
}

// Pages move by way of the log, so where there is little room they move a few at a time.
void Database::Shrink() const {
  constexpr double kBytesToMoveAPage = 8 * 4096;
  for (int64_t before = INT64_MAX; !folder_.empty();) {
    const int64_t unused = Setting("freelist_count").value_or(0);
    if (unused == 0 || unused >= std::exchange(before, unused)) return;
    EmptyLog();
    const double pages = std::clamp(FreeBytes(folder_) / kBytesToMoveAPage, 1.0, 1e4);
    Run(fmt::format("PRAGMA incremental_vacuum({:.0f})", pages).c_str()).IgnoreError();
    EmptyLog();
  }
}

// It takes only a small share of a small disk.
void Database::HoldReserve() const {
  if (folder_.empty()) return;
  const Descriptor file(open((path_ + "-reserve").c_str(), O_CREAT | O_WRONLY | O_CLOEXEC, 0600));
  const auto bytes = static_cast<off_t>(std::min(kReserveBytes, FreeBytes(folder_) / 4));
  if (file.valid() && lseek(file.get(), 0, SEEK_END) < bytes) posix_fallocate(file.get(), 0, bytes);
}

void Database::ReleaseReserve() const {
  if (!folder_.empty()) unlink((path_ + "-reserve").c_str());
}

absl::Status Database::LastError() const {
  return Fault("{}: {}", path_, sqlite3_errmsg(database_.get()));
}

}  // namespace netfed
