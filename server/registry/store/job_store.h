#ifndef NETFED_SERVER_REGISTRY_STORE_JOB_STORE_H_
#define NETFED_SERVER_REGISTRY_STORE_JOB_STORE_H_

#include <functional>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/platform/system/database.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// The registry's jobs, their graphs and its sites, in `<state folder>/registry.db` (SQLite). A
// write is on disk when it returns. Not safe for two threads at once.
class JobStore {
 public:
  // With an empty `state_folder`, all is kept in memory.
  static absl::StatusOr<JobStore> Open(const std::string& state_folder);

  absl::Status Insert(const v1::JobRecord& record, const Graph& graph);
  absl::Status Update(const v1::JobRecord& record);
  // For a job that was inserted with an empty graph, and has just been placed.
  absl::Status Update(const v1::JobRecord& record, const Graph& graph);

  // It works on a full disk, and gives the room back. Its id is remembered, for the sake of sites
  // that are away.
  absl::Status Delete(const std::string& job_id);
  bool WasDeleted(const std::string& job_id) const;

  // Both fail with kNotFound if there is none.
  absl::StatusOr<v1::JobRecord> Find(const std::string& job_id) const;
  absl::StatusOr<v1::JobRecord> FindRequest(const std::string& request_id) const;

  // Up to `most` jobs, newest first, that are older than the job `before` unless that is empty.
  absl::StatusOr<std::vector<v1::JobRecord>> List(const std::string& before, int most) const;
  absl::StatusOr<std::vector<v1::JobRecord>> Unfinished() const;
  absl::StatusOr<Graph> GraphOf(const std::string& job_id) const;

  absl::Status SaveSite(const v1::KnownSiteRecord& site);
  absl::Status DeleteSite(const std::string& name);
  absl::StatusOr<std::vector<v1::KnownSiteRecord>> Sites() const;

  // Fails if the disk is full.
  absl::Status ProbeDisk() const;

 private:
  JobStore(std::string folder, Database database)
      : folder_(std::move(folder)), database_(std::move(database)) {}

  absl::Status LearnSitesFromJobs();
  // Stores a graph and runs `write`, all or nothing.
  absl::Status WriteWithGraph(const v1::JobRecord& record, const Graph& graph,
                              const std::function<absl::Status()>& write);

  absl::StatusOr<std::vector<v1::JobRecord>> Records(
      const char* sql, std::initializer_list<std::string> arguments = {}) const;

  std::string folder_;
  Database database_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_STORE_JOB_STORE_H_
