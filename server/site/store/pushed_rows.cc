#include "server/site/store/pushed_rows.h"

#include <array>

#include "common/platform/base/log.h"

namespace netfed {
namespace {

constexpr std::array<const char*, 2> kMigrations = {R"(
  CREATE TABLE pushes (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    dataset BLOB NOT NULL,
    request_id BLOB UNIQUE,
    request BLOB NOT NULL  -- netfed.v1.AppendRowsRequest
  );
  CREATE INDEX pushes_by_dataset ON pushes (dataset, number);
)",
                                                    R"(
  CREATE TABLE readers (
    job_id BLOB PRIMARY KEY,
    dataset BLOB NOT NULL,
    number INTEGER NOT NULL  -- It needs the pushes after this one.
  );
  CREATE TABLE datasets (
    name BLOB PRIMARY KEY,
    learnt INTEGER NOT NULL,            -- The last push that any stream has learnt.
    trimmed INTEGER NOT NULL DEFAULT 0  -- The last one that has been deleted.
  );
)"};

constexpr char kOldestSparePush[] = R"(
  SELECT (SELECT min(number) FROM pushes WHERE dataset = name) AS oldest, name FROM datasets
  WHERE oldest <= coalesce((SELECT min(number) FROM readers WHERE dataset = name), learnt)
  ORDER BY oldest LIMIT 1
)";

}  // namespace

absl::StatusOr<std::unique_ptr<PushedRows>> PushedRows::Open(const std::string& state_folder,
                                                             int64_t most_bytes) {
  ASSIGN_OR_RETURN(Database database, Database::Open(state_folder, "pushed.db", kMigrations));
  return std::unique_ptr<PushedRows>(new PushedRows(std::move(database), most_bytes));
}

absl::Status PushedRows::Append(const std::string& dataset, const v1::AppendRowsRequest& rows) {
  const std::lock_guard lock(mutex_);
  return database_.Transact([&] {
    ASSIGN_OR_RETURN(
        const std::vector<std::string> added,
        database_.Query(
            "INSERT INTO pushes (dataset, request_id, request) VALUES (?1, nullif(?2, x''), ?3) "
            "ON CONFLICT DO NOTHING RETURNING number",
            {dataset, rows.request_id(), rows.SerializeAsString()}));
    return added.empty() ? absl::OkStatus() : Trim();
  });
}

absl::Status PushedRows::Trim() {
  while (true) {
    ASSIGN_OR_RETURN(const int64_t bytes, database_.UsedBytes());
    if (bytes <= most_bytes_) return absl::OkStatus();
    ASSIGN_OR_RETURN(const std::vector<std::string> spare, database_.Query(kOldestSparePush));
    if (spare.empty()) {
      return absl::ResourceExhaustedError(fmt::format(
          "the site holds {} MB of pushed rows that have yet to be learnt; push again when a live "
          "stream has caught up, or raise its --max-pushed-mb",
          most_bytes_ / 1000000));
    }
    RETURN_IF_ERROR(
        database_.Run("DELETE FROM pushes WHERE number = CAST(?1 AS INTEGER)", {spare[0]}));
    RETURN_IF_ERROR(database_.Run(
        "UPDATE datasets SET trimmed = CAST(?1 AS INTEGER) WHERE name = ?2", {spare[0], spare[1]}));
  }
}

absl::Status PushedRows::Hold(const std::string& job_id, const std::string& dataset,
                              int64_t number) {
  const std::lock_guard lock(mutex_);
  return database_.Transact([&] {
    RETURN_IF_ERROR(database_.Run(
        "INSERT INTO readers VALUES (?1, ?2, CAST(?3 AS INTEGER)) "
        "ON CONFLICT DO UPDATE SET number = excluded.number WHERE excluded.number > number",
        {job_id, dataset, std::to_string(number)}));
    return database_.Run(
        "INSERT INTO datasets (name, learnt) VALUES (?1, CAST(?2 AS INTEGER)) "
        "ON CONFLICT DO UPDATE SET learnt = excluded.learnt WHERE excluded.learnt > learnt",
        {dataset, std::to_string(number)});
  });
}

void PushedRows::Release(const std::string& job_id) {
  const std::lock_guard lock(mutex_);
  const auto held = database_.Query("SELECT 1 FROM readers WHERE job_id = ?1", {job_id});
  if (held.ok() && held->empty()) return;
  const absl::Status released = database_.TransactWithReserve(
      [&] { return database_.Run("DELETE FROM readers WHERE job_id = ?1", {job_id}); });
  if (!released.ok()) LogWarning("{}", PublicMessage(released));
}

absl::StatusOr<int64_t> PushedRows::LastTrimmed(const std::string& dataset) const {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const std::vector<std::string> cells,
                   database_.Query("SELECT trimmed FROM datasets WHERE name = ?1", {dataset}));
  return cells.empty() ? 0 : std::stoll(cells[0]);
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
