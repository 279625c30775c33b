#ifndef NETFED_SERVER_REGISTRY_CORE_REGISTRY_H_
#define NETFED_SERVER_REGISTRY_CORE_REGISTRY_H_

#include <array>
#include <condition_variable>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "netfed/v1/owner.pb.h"
#include "netfed/v1/registry.pb.h"
#include "server/registry/job/job.h"
#include "server/registry/job/submission.h"
#include "server/registry/sites/site_queries.h"
#include "server/registry/sites/site_roster.h"
#include "server/registry/store/job_store.h"

namespace netfed {

// Each lies far above real use, and keeps one client from exhausting the registry.
struct Limits {
  int64_t nodes = 20'000'000;
  int64_t edges = 200'000'000;
  int64_t jobs = 1000;  // Unfinished ones.
  int64_t watchers = 1000;
  int64_t memory_mb = 0;  // For all jobs, or 0 for what the machine or its container allows.
};

// Holds the sites, the jobs and their store behind one lock, for the services' threads to call.
class Registry {
 public:
  // Whether the caller of a waiting method has gone.
  using HasLeft = std::function<bool()>;

  struct Snapshot {
    std::vector<v1::SiteStatus> sites;
    std::vector<v1::JobStatus> jobs;                       // The unfinished ones.
    std::array<int64_t, v1::EndReason_ARRAYSIZE> ended{};  // Since the registry started.
  };

  // Takes up the store's unfinished jobs.
  static absl::StatusOr<std::unique_ptr<Registry>> Open(JobStore store, const Limits& limits);

  ~Registry() { Freeze(); }

  const Limits& limits() const { return limits_; }

  // Leaves every job as it stands, so that the sites' streams closing at shutdown decide nothing.
  void Freeze();

  // For sites. `send` is used until Detach, and first for the Welcome.
  absl::Status Attach(const v1::SiteHello& hello, std::string certificates, SendToSite send);
  void Detach(const std::string& site);
  void OnMessage(const std::string& site, v1::SiteMessage message);

  void SetRevocations(Revocations revocations);
  // Sites are told that the registry holds the authority. It comes before any attaches.
  void NoteAuthority() { roster_.NoteAuthority(); }
  // Tells a site that another wants a relayed link.
  absl::Status OfferRelay(const std::string& site, const std::string& id);

  // For clients.
  absl::StatusOr<v1::JobStatus> Submit(Submission submission);
  absl::StatusOr<v1::CheckJobResponse> DryRun(Submission submission, const HasLeft& has_left);
  // `message` is for the job's status, and may be empty.
  absl::StatusOr<v1::JobStatus> Cancel(const std::string& job_id, const std::string& message);
  absl::StatusOr<v1::ForgetSiteResponse> Forget(const std::string& site);
  absl::StatusOr<v1::DeleteJobResponse> Delete(const std::string& job_id);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const v1::ListJobsRequest& request);
  v1::ListSitesResponse ListSites(const v1::ListSitesRequest& request);

  Snapshot TakeSnapshot();
  absl::StatusOr<Graph> GraphOf(const std::string& job_id);

  // The job's record, with only the checks after `after_round`.
  absl::StatusOr<v1::JobRecord> Find(const std::string& job_id, int64_t after_round = INT64_MAX);

  // Waits until the job's status is no longer `known`. News of mere progress is held back for a
  // moment, so that watchers cost training next to nothing.
  void AwaitNews(const v1::JobStatus& known, const HasLeft& has_left);

  // The rest are in registry_queries.cc.

  // Asks the sites what they hold, and waits for them.
  absl::StatusOr<v1::DescribeDataResponse> Describe(const v1::DescribeDataRequest& request,
                                                    const std::string& submitter,
                                                    const HasLeft& has_left);
  // Asks one of a job's sites for its models, and waits for them.
  absl::StatusOr<v1::Models> FetchModels(const v1::JobRecord& job, const std::string& site,
                                         int64_t part, const HasLeft& has_left);
  // Records what a fetch has shown: how many models the sites withhold now, and which sites do.
  absl::Status NoteWithheld(const std::string& job_id, int64_t models,
                            const std::vector<std::string>& sites);

 private:
  // gRPC's blocking API does not signal that a caller has left, so waits look this often.
  static constexpr std::chrono::milliseconds kLeaveCheckInterval{500};

  Registry(JobStore store, const Limits& limits)
      : limits_(limits),
        memory_(1e6 * static_cast<double>(limits.memory_mb)),
        store_(std::move(store)) {}

  absl::StatusOr<v1::JobRecord> FindLocked(const std::string& job_id, int64_t after_round) const;
  absl::StatusOr<std::string> NewJobId() const;
  bool HasAnnouncersGraph(const Submission& submission) const;
  void StartJob(v1::JobRecord record, Graph graph, bool is_dry_run = false);
  void Apply(const std::string& job_id, const std::function<void(Job&)>& event);
  void ApplyToAll(const std::function<void(Job&)>& event);
  // False if the system has no thread to give.
  bool StartCut(const std::string& job_id, Cut cut);
  void RunCut(const std::string& job_id, Cut cut);
  void KeepDeadlines(const std::stop_token& stop);

  Limits limits_;
  JobMemory memory_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable state_changed_;  // Of any job. It spares a watcher each site's report.
  bool frozen_ = false;
  JobStore store_;
  SiteRoster roster_{store_};
  std::map<std::string, std::unique_ptr<Job>> jobs_;  // Those that the store lacks the end of.
  SiteQueries<v1::ModelsAnswer> model_queries_;
  SiteQueries<v1::DescriptionAnswer> description_queries_;
  std::array<int64_t, v1::EndReason_ARRAYSIZE> ended_{};

  std::condition_variable_any deadlines_changed_;
  Time next_deadline_ = kNever;
  std::vector<std::future<void>> cuts_;  // Each has a thread, which takes the lock only at its end.
  std::jthread timer_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_CORE_REGISTRY_H_
