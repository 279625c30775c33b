#include "server/node/pushed_rows.h"

#include <array>

namespace netfed {
namespace {

constexpr std::array<const char*, 1> kMigrations = {R"(
  CREATE TABLE pushes (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    dataset BLOB NOT NULL,
    request_id BLOB UNIQUE,
    request BLOB NOT NULL  -- netfed.v1.AppendRowsRequest
  );
  CREATE INDEX pushes_by_dataset ON pushes (dataset, number);
)"};

}  // namespace

absl::StatusOr<std::unique_ptr<PushedRows>> PushedRows::Open(const std::string& state_folder) {
  ASSIGN_OR_RETURN(Database database, Database::Open(state_folder, "pushed.db", kMigrations));
  return std::unique_ptr<PushedRows>(new PushedRows(std::move(database)));
}

absl::Status PushedRows::Append(const std::string& dataset, const v1::AppendRowsRequest& rows) {
  const std::lock_guard lock(mutex_);
  return database_.Run(
      "INSERT INTO pushes (dataset, request_id, request) VALUES (?1, nullif(?2, x''), ?3) ON "
      "CONFLICT DO NOTHING",
      {dataset, rows.request_id(), rows.SerializeAsString()});
}

absl::StatusOr<std::optional<PushedRows::Entry>> PushedRows::After(const std::string& dataset,
                                                                   int64_t number) const {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const std::vector<std::string> cells,
                   database_.Query("SELECT number, request FROM pushes WHERE dataset = ?1 AND "
                                   "number > CAST(?2 AS INTEGER) ORDER BY number LIMIT 1",
                                   {dataset, std::to_string(number)}));
  if (cells.empty()) return std::nullopt;
  Entry entry{.number = std::stoll(cells[0])};
  if (!entry.rows.ParseFromString(cells[1]))
    return Fault("entry {} of pushed.db is damaged", entry.number);
  return entry;
}

}  // namespace netfed
