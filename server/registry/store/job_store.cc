#include "server/registry/store/job_store.h"

#include <algorithm>
#include <array>
#include <map>

#include "common/graph/graph_proto.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr std::array<const char*, 2> kMigrations = {R"(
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
  CREATE TABLE deleted_jobs (id BLOB PRIMARY KEY);
  )",
                                                    R"(
  CREATE TABLE sites (
    name BLOB PRIMARY KEY,
    record BLOB NOT NULL  -- netfed.v1.KnownSiteRecord
  );
  -- A row with no name means that the sites are yet to be learnt from the jobs.
  INSERT INTO sites SELECT x'', x'' WHERE EXISTS (SELECT 1 FROM jobs);
  )"};

absl::Status WithWayToMakeRoom(const absl::Status& status) {
  if (status.ok()) return status;
  return Fault("the registry cannot store the job: {}; `netfed delete` makes room",
               PublicMessage(status));
}

}  // namespace

absl::StatusOr<JobStore> JobStore::Open(const std::string& state_folder) {
  ASSIGN_OR_RETURN(Database database, Database::Open(state_folder, "registry.db", kMigrations));
  JobStore store(state_folder, std::move(database));
  RETURN_IF_ERROR(store.LearnSitesFromJobs());
  return store;
}

// Format 1 kept no sites. Those of its jobs are taken to be there still.
absl::Status JobStore::LearnSitesFromJobs() {
  ASSIGN_OR_RETURN(const auto marks, database_.Query("SELECT 1 FROM sites WHERE name = x''"));
  if (marks.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto job_ids, database_.Query("SELECT id FROM jobs ORDER BY number DESC"));
  std::map<std::string, v1::KnownSiteRecord> sites;
  for (const std::string& job_id : job_ids) {
    const v1::JobRecord job = Find(job_id).value_or(v1::JobRecord());
    for (const std::string& name : job.sites()) {
      v1::SiteStatus& site = *sites[name].mutable_status();
      site.set_name(name);
      if (std::ranges::count(site.datasets(), job.spec().dataset()) == 0)
        site.add_datasets(job.spec().dataset());
    }
  }
  return database_.Transact([&] {
    for (const auto& [name, site] : sites) RETURN_IF_ERROR(SaveSite(site));
    return database_.Run("DELETE FROM sites WHERE name = x''");
  });
}

absl::StatusOr<std::vector<v1::JobRecord>> JobStore::Records(
    const char* sql, std::initializer_list<std::string> arguments) const {
  ASSIGN_OR_RETURN(const std::vector<std::string> rows, database_.Query(sql, arguments));
  std::vector<v1::JobRecord> records;
  for (const std::string& row : rows) {
    if (!records.emplace_back().ParseFromString(row))
      return Fault("{}: a job is damaged", database_.path());
  }
  return records;
}

absl::Status JobStore::WriteWithGraph(const v1::JobRecord& record, const Graph& graph,
                                      const std::function<absl::Status()>& write) {
  const std::string& id = record.status().job_id();
  const std::vector<v1::GraphChunk> chunks = ToChunks(graph);
  size_t bytes = record.ByteSizeLong();
  for (const v1::GraphChunk& chunk : chunks) bytes += chunk.ByteSizeLong();
  return WithWayToMakeRoom(database_.TransactLarge(static_cast<double>(bytes), [&] {
    // A job that came with no graph gets a new one if it starts over.
    RETURN_IF_ERROR(database_.Run("DELETE FROM graph_chunks WHERE job_id = ?1", {id}));
    for (const v1::GraphChunk& chunk : chunks) {
      RETURN_IF_ERROR(database_.Run("INSERT INTO graph_chunks (job_id, chunk) VALUES (?1, ?2)",
                                    {id, chunk.SerializeAsString()}));
    }
    return write();
  }));
}

absl::Status JobStore::Insert(const v1::JobRecord& record, const Graph& graph) {
  return WriteWithGraph(record, graph, [&] {
    return database_.Run(
        "INSERT INTO jobs (id, request_id, record) VALUES (?1, ?2, ?3)",
        {record.status().job_id(), record.request_id(), record.SerializeAsString()});
  });
}

absl::Status JobStore::Update(const v1::JobRecord& record, const Graph& graph) {
  return WriteWithGraph(record, graph, [&] { return Update(record); });
}

absl::Status JobStore::Update(const v1::JobRecord& record) {
  const bool ended = record.status().end_reason() != v1::END_REASON_UNSPECIFIED;
  const auto update = [&] {
    return database_.Run("UPDATE jobs SET record = ?2, ended = CAST(?3 AS INTEGER) WHERE id = ?1",
                         {record.status().job_id(), record.SerializeAsString(), ended ? "1" : "0"});
  };
  // A job must be cancelled before it can be deleted, so that has to work on a full disk too.
  const absl::Status updated = update();
  return updated.ok() || !ended ? updated : database_.TransactWithReserve(update);
}

absl::Status JobStore::Delete(const std::string& job_id) {
  return database_.TransactWithReserve([&] {
    RETURN_IF_ERROR(database_.Run("DELETE FROM graph_chunks WHERE job_id = ?1", {job_id}));
    RETURN_IF_ERROR(database_.Run("DELETE FROM jobs WHERE id = ?1", {job_id}));
    return database_.Run("INSERT OR IGNORE INTO deleted_jobs VALUES (?1)", {job_id});
  });
}

bool JobStore::WasDeleted(const std::string& job_id) const {
  const auto found = database_.Query("SELECT id FROM deleted_jobs WHERE id = ?1", {job_id});
  return found.ok() && !found->empty();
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
      "SELECT record FROM jobs "
      "WHERE length(?1) = 0 OR number < (SELECT number FROM jobs WHERE id = ?1) "
      "ORDER BY number DESC LIMIT CAST(?2 AS INTEGER)",
      {before, std::to_string(most)});
}

absl::StatusOr<std::vector<v1::JobRecord>> JobStore::Unfinished() const {
  return Records("SELECT record FROM jobs WHERE NOT ended ORDER BY number");
}

absl::Status JobStore::SaveSite(const v1::KnownSiteRecord& site) {
  return database_.Run("INSERT OR REPLACE INTO sites VALUES (?1, ?2)",
                       {site.status().name(), site.SerializeAsString()});
}

absl::Status JobStore::DeleteSite(const std::string& name) {
  return database_.TransactWithReserve(
      [&] { return database_.Run("DELETE FROM sites WHERE name = ?1", {name}); });
}

absl::StatusOr<std::vector<v1::KnownSiteRecord>> JobStore::Sites() const {
  ASSIGN_OR_RETURN(const std::vector<std::string> rows,
                   database_.Query("SELECT record FROM sites"));
  std::vector<v1::KnownSiteRecord> sites;
  for (const std::string& row : rows) {
    if (!sites.emplace_back().ParseFromString(row))
      return Fault("{}: a site is damaged", database_.path());
  }
  return sites;
}

absl::Status JobStore::ProbeDisk() const {
  const absl::Status room = folder_.empty() ? absl::OkStatus() : netfed::ProbeDisk(folder_);
  return WithWayToMakeRoom(At("the disk of its state folder", room));
}

absl::StatusOr<Graph> JobStore::GraphOf(const std::string& job_id) const {
  ASSIGN_OR_RETURN(
      const std::vector<std::string> rows,
      database_.Query("SELECT chunk FROM graph_chunks WHERE job_id = ?1 ORDER BY number",
                      {job_id}));
  GraphAssembler assembler;
  for (const std::string& row : rows) {
    v1::GraphChunk chunk;
    if (!chunk.ParseFromString(row))
      return Fault("{}: the graph of job {} is damaged", database_.path(), job_id);
    RETURN_IF_ERROR(assembler.Add(chunk));
  }
  std::vector<std::string> warnings;
  return std::move(assembler).Build(warnings);
}

}  // namespace netfed
