#include "common/base/database.h"

#include <sqlite3.h>

namespace netfed {

void Database::Closer::operator()(sqlite3* database) const { sqlite3_close(database); }

absl::StatusOr<Database> Database::Open(const std::string& folder, const std::string& name,
                                        std::span<const char* const> migrations) {
  Database database;
  database.path_ = folder.empty() ? ":memory:" : folder + "/" + name;
  // SQLite would take a name that begins with "file:" for a URI.
  if (database.path_.starts_with("file:")) database.path_.insert(0, "./");
  sqlite3* opened = nullptr;
  const int result = sqlite3_open(database.path_.c_str(), &opened);
  database.database_.reset(opened);
  if (result != SQLITE_OK) return BadInput("{}: {}", database.path_, sqlite3_errstr(result));
  if (const absl::Status status = database.Migrate(migrations); !status.ok()) {
    return BadInput("{}", PublicMessage(status));
  }
  return database;
}

absl::Status Database::Migrate(std::span<const char* const> migrations) const {
  ASSIGN_OR_RETURN(const std::vector<std::string> stored, Query("PRAGMA user_version"));
  const size_t version = std::stoul(stored.at(0));
  if (version > migrations.size()) {
    return Fault("{} has format {}, which a later version of netfed wrote; upgrade this one", path_,
                 version);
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
  RETURN_IF_ERROR(Run("BEGIN"));
  absl::Status status = work();
  if (status.ok()) status = Run("COMMIT");
  if (!status.ok()) Run("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Database::LastError() const {
  return Fault("{}: {}", path_, sqlite3_errmsg(database_.get()));
}

}  // namespace netfed
