#include "server/registry/job_store.h"

#include <sqlite3.h>

#include "common/base/text.h"
#include "common/graph/graph_proto.h"

namespace netfed {
namespace {

constexpr char kFormatVersion[] = "1";

// Arguments are all bound as blobs, so that no text is ever interpreted.
constexpr char kSchema[] = R"(
  BEGIN;
  CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id BLOB NOT NULL UNIQUE,
    request_id BLOB NOT NULL,
    ended INTEGER NOT NULL DEFAULT 0,
    record BLOB NOT NULL  -- netfed.v1.JobRecord
  );
  CREATE INDEX jobs_by_request ON jobs (request_id);
  CREATE TABLE graph_chunks (
    number INTEGER PRIMARY KEY,
    job_id BLOB NOT NULL,
    chunk BLOB NOT NULL  -- netfed.v1.GraphChunk
  );
  CREATE INDEX graph_chunks_by_job ON graph_chunks (job_id);
  PRAGMA user_version = 1;
  COMMIT;
)";

}  // namespace

void JobStore::Closer::operator()(sqlite3* database) const { sqlite3_close(database); }

absl::StatusOr<JobStore> JobStore::Open(const std::string& state_folder) {
  JobStore store;
  store.path_ = state_folder.empty() ? ":memory:" : state_folder + "/registry.db";
  // SQLite would take a name that begins with "file:" for a URI.
  if (store.path_.starts_with("file:")) store.path_.insert(0, "./");
  sqlite3* database = nullptr;
  const int result = sqlite3_open(store.path_.c_str(), &database);
  store.database_.reset(database);
  if (result != SQLITE_OK) return BadInput("{}: {}", store.path_, sqlite3_errstr(result));
  if (const absl::Status status = store.CreateOrCheck(); !status.ok()) {
    return BadInput("{}", PublicMessage(status));
  }
  return store;
}

absl::Status JobStore::CreateOrCheck() {
  ASSIGN_OR_RETURN(const std::vector<std::string> version, Run("PRAGMA user_version"));
  const bool is_new = version.at(0) == "0";
  if (!is_new && version.at(0) != kFormatVersion) {
    return Fault("{} has format {}, which a later netfed-registry wrote; upgrade this one", path_,
                 version.at(0));
  }
  RETURN_IF_ERROR(Run("PRAGMA journal_mode = WAL").status());
  RETURN_IF_ERROR(Run("PRAGMA synchronous = FULL").status());
  if (is_new && sqlite3_exec(database_.get(), kSchema, nullptr, nullptr, nullptr) != SQLITE_OK) {
    return Fault("{}: {}", path_, sqlite3_errmsg(database_.get()));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> JobStore::Run(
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
  std::vector<std::string> rows;
  if (result == SQLITE_OK) {
    while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
      const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, 0));
      rows.emplace_back(bytes, bytes + sqlite3_column_bytes(statement, 0));
    }
  }
  if (result != SQLITE_DONE) return Fault("{}: {}", path_, sqlite3_errmsg(database_.get()));
  return rows;
}

absl::StatusOr<std::vector<v1::JobRecord>> JobStore::Records(
    const char* sql, std::initializer_list<std::string> arguments) const {
  ASSIGN_OR_RETURN(const std::vector<std::string> rows, Run(sql, arguments));
  std::vector<v1::JobRecord> records;
  for (const std::string& row : rows) {
    if (!records.emplace_back().ParseFromString(row)) return Fault("{}: a job is damaged", path_);
  }
  return records;
}

absl::Status JobStore::Insert(const v1::JobRecord& record, const Graph& graph) {
  absl::Status status = InsertRows(record, graph);
  if (!status.ok()) Run("ROLLBACK").IgnoreError();
  return status;
}

absl::Status JobStore::InsertRows(const v1::JobRecord& record, const Graph& graph) {
  const std::string& id = record.status().job_id();
  RETURN_IF_ERROR(Run("BEGIN").status());
  RETURN_IF_ERROR(Run("INSERT INTO jobs (id, request_id, record) VALUES (?1, ?2, ?3)",
                      {id, record.request_id(), record.SerializeAsString()})
                      .status());
  for (const v1::GraphChunk& chunk : ToChunks(graph)) {
    RETURN_IF_ERROR(Run("INSERT INTO graph_chunks (job_id, chunk) VALUES (?1, ?2)",
                        {id, chunk.SerializeAsString()})
                        .status());
  }
  return Run("COMMIT").status();
}

absl::Status JobStore::Update(const v1::JobRecord& record) {
  const bool ended = record.status().end_reason() != v1::END_REASON_UNSPECIFIED;
  return Run("UPDATE jobs SET record = ?2, ended = CAST(?3 AS INTEGER) WHERE id = ?1",
             {record.status().job_id(), record.SerializeAsString(), ended ? "1" : "0"})
      .status();
}

absl::StatusOr<v1::JobRecord> JobStore::Find(const std::string& job_id) const {
  ASSIGN_OR_RETURN(auto records, Records("SELECT record FROM jobs WHERE id = ?1", {job_id}));
  if (!records.empty()) return std::move(records[0]);
  return absl::NotFoundError(
      fmt::format("there is no job {}; `netfed jobs` lists them", Quoted(job_id)));
}

absl::StatusOr<v1::JobRecord> JobStore::FindRequest(const std::string& request_id) const {
  ASSIGN_OR_RETURN(auto records,
                   Records("SELECT record FROM jobs WHERE request_id = ?1 LIMIT 1", {request_id}));
  if (records.empty()) return absl::NotFoundError("no job has that request id");
  return std::move(records[0]);
}

absl::StatusOr<std::vector<v1::JobRecord>> JobStore::List(const std::string& before,
                                                          int most) const {
  return Records(
      "SELECT record FROM jobs WHERE length(?1) = 0 OR number < (SELECT number FROM jobs WHERE id "
      "= ?1) "
      "ORDER BY number DESC LIMIT CAST(?2 AS INTEGER)",
      {before, std::to_string(most)});
}

absl::StatusOr<std::vector<v1::JobRecord>> JobStore::Unfinished() const {
  return Records("SELECT record FROM jobs WHERE NOT ended ORDER BY number");
}

absl::StatusOr<Graph> JobStore::GraphOf(const std::string& job_id) const {
  ASSIGN_OR_RETURN(
      const std::vector<std::string> rows,
      Run("SELECT chunk FROM graph_chunks WHERE job_id = ?1 ORDER BY number", {job_id}));
  GraphAssembler assembler;
  for (const std::string& row : rows) {
    v1::GraphChunk chunk;
    if (!chunk.ParseFromString(row))
      return Fault("{}: the graph of job {} is damaged", path_, job_id);
    RETURN_IF_ERROR(assembler.Add(chunk));
  }
  std::vector<std::string> warnings;
  return std::move(assembler).Build(warnings);
}

}  // namespace netfed
