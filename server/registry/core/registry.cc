#include "server/registry/core/registry.h"

#include <algorithm>

#include "common/io/messages/json.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "common/platform/system/resources.h"

namespace netfed {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kProgressInterval{100};
// A page ends once it has passed this size, so that it stays under gRPC's 4 MiB.
constexpr size_t kPageBytes = 2 << 20;

int PageSize(int asked) { return asked > 0 && asked < 100 ? asked : 100; }

v1::RegistryMessage Erasure(const std::string& job_id) {
  v1::RegistryMessage message;
  message.set_job_id(job_id);
  message.mutable_dismissal()->set_erase(true);
  return message;
}

void FailToCut(Job& job) {
  if (!job.ended())
    job.Fail(Fault("the registry could not cut the graph; give it more memory or fewer jobs"));
}

v1::JobRecord WithChecksAfter(const v1::JobRecord& whole, int64_t round) {
  v1::JobRecord part;
  *part.mutable_spec() = whole.spec();
  *part.mutable_status() = whole.status();
  *part.mutable_sites() = whole.sites();
  // The scaling of a lone node is that node's means.
  if (!whole.hides_totals() || whole.status().models_withheld() == 0)
    *part.mutable_first_start() = whole.first_start();
  if (!whole.features().empty()) *part.mutable_spec()->mutable_features() = whole.features();
  part.mutable_checks()->Add(std::ranges::upper_bound(whole.checks(), round, {}, &v1::Check::round),
                             whole.checks().end());
  return part;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Registry>> Registry::Open(JobStore store, const Limits& limits) {
  std::unique_ptr<Registry> registry(new Registry(std::move(store), limits));
  RETURN_IF_ERROR(registry->roster_.Load());
  ASSIGN_OR_RETURN(std::vector<v1::JobRecord> records, registry->store_.Unfinished());
  for (v1::JobRecord& record : records) {
    ASSIGN_OR_RETURN(Graph graph, registry->store_.GraphOf(record.status().job_id()));
    const LogScope scope(record.status().job_id());
    LogInfo("taken up again");
    registry->StartJob(std::move(record), std::move(graph));
  }
  registry->timer_ = std::jthread(std::bind_front(&Registry::KeepDeadlines, registry.get()));
  return registry;
}

void Registry::Freeze() {
  const std::lock_guard lock(mutex_);
  frozen_ = true;
}

absl::Status Registry::Attach(const v1::SiteHello& hello, std::string certificates,
                              SendToSite send) {
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(roster_.Attach(hello, std::move(certificates), std::move(send)));
  for (const std::string& job_id : hello.jobs()) {
    if (jobs_.contains(job_id)) continue;
    if (const auto ended = store_.Find(job_id); ended.ok())
      roster_.Send(hello.site(), DismissalOf(*ended));
    if (store_.WasDeleted(job_id)) roster_.Send(hello.site(), Erasure(job_id));
  }
  ApplyToAll([&](Job& job) { job.OnSiteOnline(hello.site()); });
  return absl::OkStatus();
}

void Registry::SetRevocations(Revocations revocations) {
  const std::lock_guard lock(mutex_);
  ApplyToAll([&](Job& job) {
    const std::string& certificates = job.record().submitter_certificates();
    if (!certificates.empty() && revocations.is_revoked(certificates)) job.OnSubmitterRevoked();
  });
  roster_.SetRevocations(std::move(revocations));
  for (const auto& entry : roster_.sites()) {
    if (!entry.second.status.message().empty())
      ApplyToAll([&](Job& job) { job.OnSiteOffline(entry.first, Now()); });
  }
}

absl::Status Registry::OfferRelay(const std::string& site, const std::string& id) {
  const std::lock_guard lock(mutex_);
  if (!IsOnline(roster_.sites(), site)) return absl::FailedPreconditionError("it is offline");
  if (!AcceptsRelay(roster_.sites(), site))
    return absl::FailedPreconditionError(
        "its policy has `relay: false`, or its netfed-node is too old for a relay");
  v1::RegistryMessage message;
  message.mutable_relay_offer()->set_id(id);
  roster_.Send(site, std::move(message));
  return absl::OkStatus();
}

absl::StatusOr<v1::ForgetSiteResponse> Registry::Forget(const std::string& site) {
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(roster_.Forget(site));
  ApplyToAll([&](Job& job) { job.OnSiteOffline(site, Now()); });
  v1::ForgetSiteResponse response;
  for (const auto& [id, job] : jobs_) {
    if (std::ranges::count(job->record().status().waiting_for(), site) > 0)
      response.add_waiting_jobs(id);
  }
  return response;
}

void Registry::Detach(const std::string& site) {
  const std::lock_guard lock(mutex_);
  roster_.Detach(site);
  model_queries_.OnSiteOffline(site);
  description_queries_.OnSiteOffline(site);
  ApplyToAll([&](Job& job) { job.OnSiteOffline(site, Now()); });
  changed_.notify_all();
}

void Registry::OnMessage(const std::string& site, v1::SiteMessage message) {
  const std::lock_guard lock(mutex_);
  if (message.has_traffic()) {
    roster_.OnTraffic(site, message.traffic());
  } else if (message.has_models_answer()) {
    model_queries_.OnAnswer(site, std::move(*message.mutable_models_answer()));
    changed_.notify_all();
  } else if (message.has_description_answer()) {
    description_queries_.OnAnswer(site, std::move(*message.mutable_description_answer()));
    changed_.notify_all();
  } else {
    Apply(message.job_id(), [&](Job& job) { job.OnMessage(site, message, Now()); });
  }
}

absl::StatusOr<v1::JobStatus> Registry::Submit(Submission submission) {
  RETURN_IF_ERROR(Complete(submission));
  ASSIGN_OR_RETURN(const std::string json, ToProtoJson(submission.spec));
  const std::lock_guard lock(mutex_);
  if (!submission.request_id.empty()) {
    // One submitter's ids say nothing of another's.
    submission.request_id = fmt::format("{}:{}{}", submission.submitter.size(),
                                        submission.submitter, submission.request_id);
    if (const auto earlier = store_.FindRequest(submission.request_id); earlier.ok()) {
      ASSIGN_OR_RETURN(const v1::JobRecord now, FindLocked(earlier->status().job_id(), INT64_MAX));
      return now.status();
    }
  }
  if (!HasAnnouncersGraph(submission)) submission.announced_by.clear();
  ASSIGN_OR_RETURN(const std::string job_id, NewJobId());
  const v1::JobRecord record = NewRecord(job_id, submission);
  RETURN_IF_ERROR(store_.Insert(record, submission.graph));
  // There is room again for any site that came while there was none.
  roster_.Save().IgnoreError();
  const LogScope scope(job_id);
  LogInfo("accepted, named {}", Quoted(submission.spec.name()));
  Audit("job_submitted",
        {{"job_id", job_id}, {"submitter", submission.submitter}, {"spec", JsonText{json}}});
  StartJob(record, std::move(submission.graph));
  return record.status();
}

// The sites see to the rest, but do not know the graph.
bool Registry::HasAnnouncersGraph(const Submission& submission) const {
  if (submission.announced_by.empty()) return false;
  const absl::StatusOr<v1::JobRecord> first = store_.Find(submission.announced_by);
  if (!first.ok() || first->status().submitter() != submission.submitter) return false;
  if (first->has_no_graph()) return submission.graph.nodes.empty();
  const absl::StatusOr<Graph> graph = store_.GraphOf(submission.announced_by);
  return graph.ok() && graph->nodes == submission.graph.nodes &&
         graph->edges == submission.graph.edges;
}

absl::StatusOr<std::string> Registry::NewJobId() const {
  if (std::ssize(jobs_) >= limits_.jobs) {
    return absl::ResourceExhaustedError(
        fmt::format("the registry has {} already; cancel one, or raise its --max-jobs",
                    Count(limits_.jobs, "unfinished job")));
  }
  std::string job_id = RandomHex(8);
  while (jobs_.contains(job_id) || store_.Find(job_id).ok()) job_id = RandomHex(8);
  return job_id;
}

absl::StatusOr<v1::CheckJobResponse> Registry::DryRun(Submission submission,
                                                      const HasLeft& has_left) {
  RETURN_IF_ERROR(Complete(submission));
  ASSIGN_OR_RETURN(const std::string json, ToProtoJson(submission.spec));
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const std::string job_id, NewJobId());
  Audit("job_checked",
        {{"job_id", job_id}, {"submitter", submission.submitter}, {"spec", JsonText{json}}});
  v1::JobRecord record = NewRecord(job_id, submission);
  StartJob(std::move(record), std::move(submission.graph), /*is_dry_run=*/true);
  while (!jobs_[job_id]->ended() && !has_left()) changed_.wait_for(lock, kLeaveCheckInterval);
  Apply(job_id, [](Job& job) { job.Cancel(""); });
  const std::unique_ptr<Job> job = std::move(jobs_.extract(job_id).mapped());
  DryRunReport dry_run = job->dry_run();
  if (job->record().status().state() != v1::JOB_STATE_SUCCEEDED)
    dry_run.Add("", job->record().status().message());
  if (const absl::Status room = store_.ProbeDisk(); !room.ok())
    dry_run.Add("", PublicMessage(room));
  return dry_run.Response(job->record().status());
}

absl::StatusOr<Graph> Registry::GraphOf(const std::string& job_id) {
  const std::lock_guard lock(mutex_);
  return store_.GraphOf(job_id);
}

Registry::Snapshot Registry::TakeSnapshot() {
  const std::lock_guard lock(mutex_);
  Snapshot snapshot{.ended = ended_};
  for (const auto& [name, site] : roster_.sites()) snapshot.sites.push_back(site.status);
  for (const auto& [id, job] : jobs_) {
    if (!job->is_dry_run()) snapshot.jobs.push_back(job->record().status());
  }
  return snapshot;
}

absl::StatusOr<v1::JobStatus> Registry::Cancel(const std::string& job_id,
                                               const std::string& message) {
  const std::lock_guard lock(mutex_);
  Apply(job_id, [&](Job& job) { job.Cancel(message); });
  ASSIGN_OR_RETURN(const v1::JobRecord record, FindLocked(job_id, INT64_MAX));
  return record.status();
}

absl::StatusOr<v1::DeleteJobResponse> Registry::Delete(const std::string& job_id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const v1::JobRecord record, FindLocked(job_id, INT64_MAX));
  if (record.status().end_reason() == v1::END_REASON_UNSPECIFIED) {
    return absl::FailedPreconditionError(
        fmt::format("job {0} has not ended; `netfed cancel {0}` ends it", job_id));
  }
  RETURN_IF_ERROR(store_.Delete(job_id));
  // A job that was halted for want of room is still here.
  std::erase_if(jobs_, [&](const auto& entry) {
    return entry.first == job_id && !entry.second->is_dry_run();
  });
  Audit("job_deleted", {{"job_id", job_id}, {"submitter", record.status().submitter()}});
  v1::DeleteJobResponse response;
  for (const std::string& site : record.sites()) {
    if (!roster_.Send(site, Erasure(job_id))) response.add_offline_sites(site);
  }
  return response;
}

absl::StatusOr<v1::ListJobsResponse> Registry::ListJobs(const v1::ListJobsRequest& request) {
  const int size = PageSize(request.page_size());
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const auto records, store_.List(request.page_token(), size + 1));
  v1::ListJobsResponse page;
  size_t bytes = 0;
  for (const v1::JobRecord& stored : records) {
    if (page.jobs_size() == size || bytes > kPageBytes) {
      page.set_next_page_token(page.jobs().rbegin()->job_id());
      break;
    }
    const auto live = jobs_.find(stored.status().job_id());
    *page.add_jobs() = live == jobs_.end() ? stored.status() : live->second->record().status();
    bytes += page.jobs().rbegin()->ByteSizeLong();
  }
  return page;
}

v1::ListSitesResponse Registry::ListSites(const v1::ListSitesRequest& request) {
  const std::lock_guard lock(mutex_);
  return roster_.List(request.page_token(), PageSize(request.page_size()));
}

absl::StatusOr<v1::JobRecord> Registry::Find(const std::string& job_id, int64_t after_round) {
  const std::lock_guard lock(mutex_);
  return FindLocked(job_id, after_round);
}

absl::StatusOr<v1::JobRecord> Registry::FindLocked(const std::string& job_id,
                                                   int64_t after_round) const {
  if (const auto live = jobs_.find(job_id); live != jobs_.end()) {
    return WithChecksAfter(live->second->record(), after_round);
  }
  ASSIGN_OR_RETURN(const v1::JobRecord stored, store_.Find(job_id));
  return WithChecksAfter(stored, after_round);
}

void Registry::AwaitNews(const v1::JobStatus& known, const HasLeft& has_left) {
  const std::string known_bytes = known.SerializeAsString();
  std::unique_lock lock(mutex_);
  const auto status = [&]() -> const v1::JobStatus* {
    const auto live = jobs_.find(known.job_id());
    return live == jobs_.end() ? nullptr : &live->second->record().status();
  };
  state_changed_.wait_for(lock, kProgressInterval, [&] {
    return status() == nullptr || status()->state() != known.state();
  });
  while (status() != nullptr && status()->SerializeAsString() == known_bytes && !has_left()) {
    changed_.wait_for(lock, kLeaveCheckInterval);
  }
}

void Registry::StartJob(v1::JobRecord record, Graph graph, bool is_dry_run) {
  const std::string job_id = record.status().job_id();
  jobs_[job_id] = std::make_unique<Job>(std::move(record), std::move(graph), roster_.sites(), Now(),
                                        is_dry_run, &memory_);
  Apply(job_id, [](Job&) {});
}

// Persists first, and sends only then.
void Registry::Apply(const std::string& job_id, const std::function<void(Job&)>& event) {
  const auto found = jobs_.find(job_id);
  if (found == jobs_.end() || frozen_) return;
  const LogScope scope(job_id);
  Job& job = *found->second;
  const v1::JobState state = job.record().status().state();
  event(job);
  // Placing and cutting a graph takes several times its size.
  if (state == v1::JOB_STATE_PENDING && job.record().status().state() == v1::JOB_STATE_RUNNING)
    ReturnFreeMemory();
  Job::Effects effects = job.TakeEffects();
  if (job.is_dry_run()) effects.store_record = false;
  const absl::Status stored = !effects.store_record ? absl::OkStatus()
                              : effects.graph != nullptr
                                  ? store_.Update(job.record(), *effects.graph)
                                  : store_.Update(job.record());
  if (!stored.ok()) {
    // The job stays as it was last stored, and no site is told to drop what that needs.
    LogError("{}", PublicMessage(stored));
    job.Halt(At("the registry cannot store the job", stored));
    effects = job.TakeEffects();
  }
  for (auto& [site, message] : effects.messages) roster_.Send(site, std::move(message));
  if (effects.cut && !StartCut(job_id, *std::move(effects.cut))) return Apply(job_id, FailToCut);
  if (job.record().status().state() != state) state_changed_.notify_all();
  if (job.deadline() < next_deadline_) {
    next_deadline_ = job.deadline();
    deadlines_changed_.notify_one();
  }
  if (job.ended() && effects.store_record && stored.ok()) {
    const v1::JobStatus& status = job.record().status();
    ++ended_.at(status.end_reason());
    LogInfo("{}{}{}", ShortName(status.end_reason()), status.message().empty() ? "" : ": ",
            status.message());
    Audit("job_ended", {{"job_id", job_id},
                        {"end_reason", ShortName(status.end_reason())},
                        {"message", status.message()},
                        {"peer_bytes", status.peer_bytes()}});
    jobs_.erase(found);
  }
  changed_.notify_all();
}

bool Registry::StartCut(const std::string& job_id, Cut cut) {
  std::erase_if(cuts_, [](const auto& earlier) {
    return earlier.wait_for(milliseconds(0)) == std::future_status::ready;
  });
  try {
    cuts_.push_back(
        std::async(std::launch::async, &Registry::RunCut, this, job_id, std::move(cut)));
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

void Registry::RunCut(const std::string& job_id, Cut cut) {
  try {
    cut.Run();
    const std::lock_guard lock(mutex_);
    Apply(job_id, [&](Job& job) { job.OnCut(std::move(cut)); });
  } catch (const std::exception& error) {
    LogError("cannot cut the graph of job {}: {}", job_id, error.what());
    const std::lock_guard lock(mutex_);
    Apply(job_id, FailToCut);
  }
}

void Registry::ApplyToAll(const std::function<void(Job&)>& event) {
  std::vector<std::string> ids;
  ids.reserve(jobs_.size());
  for (const auto& [id, job] : jobs_) ids.push_back(id);
  for (const std::string& id : ids) Apply(id, event);
}

void Registry::KeepDeadlines(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    const Time now = Now();
    next_deadline_ = now + std::chrono::hours(1);
    ApplyToAll([&](Job& job) {
      if (job.deadline() <= now) job.OnDeadline(now);
    });
    const Time next = next_deadline_;
    deadlines_changed_.wait_until(lock, stop, next, [&] { return next_deadline_ < next; });
  }
}

}  // namespace netfed
