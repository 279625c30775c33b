#include "server/site/job/site.h"

#include <algorithm>
#include <future>

#include "common/platform/base/interruption.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "server/site/guard/model_export.h"
#include "server/site/store/ledger.h"

namespace netfed {

void Site::Recover(bool has_died) {
  for (const std::string& warning : WarningsOfBudgets()) LogWarning("{}", warning);
  for (const std::string& job_id : JobFiles::Jobs(resources_.disk, /*unfinished_only=*/true)) {
    JobFiles files(resources_.disk, job_id);
    if (has_died) files.NoteDeath();
    const v1::Plan plan = files.LoadPlan().value_or(v1::Plan());
    for (const v1::RegistryMessage& order : plan.orders()) OnRegistry(order);
  }
}

void Site::OnRegistry(v1::RegistryMessage message) {
  if (message.has_description_query()) return describer_.Ask(message.description_query());
  if (!JobFiles::IsJobId(message.job_id())) return;
  if (message.has_models_query()) return AnswerModelsQuery(message);
  if (message.has_dismissal()) return Dismiss(message);
  if (message.has_submitter_revoked()) {
    if (resources_.holdings.requests != nullptr)
      resources_.holdings.requests->NoteRevocation(message.job_id());
    return;
  }
  const std::lock_guard lock(mutex_);
  // A live stream keeps its epoch, and is surveyed again whenever its site returns.
  if (message.has_survey() && !closed_ && Find(message.job_id(), message.epoch()) == nullptr)
    Begin(message);
  if (JobWorker* worker = Find(message.job_id(), message.epoch())) {
    worker->Post([message = std::move(message)](SiteJob& run) { run.OnRegistry(message); });
  }
}

void Site::Begin(const v1::RegistryMessage& survey) {
  constexpr size_t kMostRecent = 1000;
  const std::string& job_id = survey.job_id();
  Retire(job_id);
  std::erase_if(jobs_, [](const auto& entry) { return entry.second->stopped(); });
  const absl::Status admitted = resources_.holdings.policy->AdmitOneMoreJob(CountJobsLocked());
  auto& worker = jobs_[job_id] =
      std::make_unique<JobWorker>(JobKey{job_id, survey.epoch()}, resources_);
  if (!admitted.ok() && !survey.survey().resuming())
    worker->Post([admitted](SiteJob& run) { run.Fail(admitted); });
  if (recent_.size() == kMostRecent) recent_.pop_front();
  recent_.push_back(job_id);
}

void Site::Dismiss(const v1::RegistryMessage& message) {
  // It runs when its last copy goes, and so after any job's thread has had its say.
  const std::shared_ptr<void> clean_up(nullptr, [resources = resources_, message](void*) {
    resources.holdings.pushed->Release(message.job_id());
    JobFiles files(resources.disk, message.job_id());
    message.dismissal().erase() ? files.Erase() : files.Tidy();
    if (resources.holdings.requests != nullptr)
      resources.holdings.requests->NoteEnd(message.job_id(), message.dismissal().end_reason());
    if (message.dismissal().erase()) Audit("job_deleted", {{"job_id", message.job_id()}});
  });
  const std::lock_guard lock(mutex_);
  if (const auto found = jobs_.find(message.job_id()); found != jobs_.end()) {
    // A stream's round is one step on rows that are at hand, and its models are to be kept.
    if (!message.dismissal().keep_models()) found->second->Interrupt();
    found->second->PostLast([message, clean_up](SiteJob& run) { run.OnRegistry(message); });
  }
}

void Site::OnRegistryLost() { PostToAll(&SiteJob::OnRegistryLost); }
void Site::OnLinkUp(const std::string& site) {
  PostToAll([site](SiteJob& run) { run.OnLinkUp(site); });
}
void Site::OnRowsPushed() { PostToAll(&SiteJob::OnRowsPushed); }

void Site::OnOwnersChange() { PostToAll(&SiteJob::OnOwnersChange); }

void Site::PostToAll(const JobWorker::Event& event) {
  const std::lock_guard lock(mutex_);
  for (const auto& [job_id, worker] : jobs_) worker->Post(event);
}

void Site::OnExchange(const std::string& site, v1::Exchange exchange) {
  std::unique_lock lock(mutex_);
  if (JobWorker* worker = Find(exchange.job_id(), exchange.epoch())) {
    worker->PostOrDo([site, exchange = std::move(exchange)](
                         SiteJob& run) mutable { run.OnExchange(site, std::move(exchange)); },
                     std::move(lock));
  } else if (std::ranges::count(recent_, exchange.job_id()) == 0) {
    NoteRefusedMessage(site, exchange.job_id(), "this site has no such job");
  }
}

void Site::Close() {
  std::vector<std::unique_ptr<JobWorker>> ending;
  const std::lock_guard lock(mutex_);
  closed_ = true;
  while (!jobs_.empty()) Retire(jobs_.begin()->first);
  // A job's end waits for its streams' threads, which need the lock. It is released first.
  ending.swap(retired_);
}

int64_t Site::CountJobs() {
  const std::lock_guard lock(mutex_);
  return CountJobsLocked();
}

int64_t Site::CountJobsLocked() const {
  return std::ranges::count_if(jobs_, [](const auto& entry) { return !entry.second->ending(); });
}

// A job that is still at work is asked first. One that ends instead has stored what it had.
absl::StatusOr<v1::Models> Site::ModelsOf(const std::string& job_id) {
  std::future<absl::StatusOr<v1::Models>> answer;
  {
    const auto question =
        std::make_shared<std::packaged_task<absl::StatusOr<v1::Models>(SiteJob&)>>(
            &SiteJob::CurrentModels);
    answer = question->get_future();
    const std::lock_guard lock(mutex_);
    if (const auto found = jobs_.find(job_id); found != jobs_.end()) {
      found->second->Post([question](SiteJob& run) {
        if (!run.over()) (*question)(run);
      });
    }
  }
  try {
    return answer.get();
  } catch (const std::future_error&) {
    return JobFiles(resources_.disk, job_id).LoadModels();
  } catch (const Interrupted&) {
    return Fault("the job has just ended there; ask again");
  }
}

absl::StatusOr<v1::GetOwnResultsResponse> Site::OwnResults(const std::string& job_id,
                                                           int64_t part) {
  const absl::Status none = absl::NotFoundError(fmt::format(
      "the site has no models of job {}; `netfed owner jobs` lists its jobs", Quoted(job_id)));
  if (!JobFiles::IsJobId(job_id)) return none;
  const auto request = [&] {
    return resources_.holdings.requests->Find(job_id).value_or(v1::JobRequest());
  };
  if (WaitsForOwner(request()))
    return absl::FailedPreconditionError(
        fmt::format("job {0} waits for you; `netfed owner jobs {0}` shows what it asks", job_id));
  absl::StatusOr<v1::Models> models =
      part == 0 ? ModelsOf(job_id)
                : JobFiles(resources_.disk, job_id).LoadWeightFiles(/*whole=*/true, part);
  if (absl::IsNotFound(models.status())) return none;
  v1::GetOwnResultsResponse results;
  ASSIGN_OR_RETURN(*results.mutable_models(), std::move(models));
  const absl::StatusOr<v1::Provenance> provenance =
      JobFiles(resources_.disk, job_id).LoadProvenance();
  if (absl::IsNotFound(provenance.status()))
    return absl::FailedPreconditionError(
        "the site has not stored that job's settings; ask its submitter for the results");
  RETURN_IF_ERROR(provenance.status());
  *results.mutable_spec() = provenance->spec();
  // The job may have failed while its models were awaited.
  results.set_end_reason(request().end_reason());
  for (v1::NodeScore& score : *results.mutable_models()->mutable_node_scores())
    score.set_site(resources_.holdings.site);
  const auto& datasets = resources_.holdings.datasets;
  const auto dataset = datasets.find(results.spec().dataset());
  results.set_node_column((dataset == datasets.end() ? Dataset() : dataset->second).node_column);
  return results;
}

absl::StatusOr<v1::GetBudgetsResponse> Site::Budgets() const {
  const std::shared_ptr<const Policy> policy = resources_.holdings.policy.Now();
  return Ledger(resources_.disk, resources_.holdings.datasets, policy->budget()).Budgets();
}

void Site::AnswerModelsQuery(const v1::RegistryMessage& query) {
  const LogScope scope(query.job_id());
  v1::SiteMessage reply;
  reply.set_job_id(query.job_id());
  JobFiles files(resources_.disk, query.job_id());
  const int64_t part = query.models_query().part();
  *reply.mutable_models_answer() = ExportModels(
      query,
      part == 0 ? ModelsOf(query.job_id())
                : files.LoadWeightFiles(/*whole=*/resources_.holdings.exports_whole_models, part),
      resources_.holdings, files);
  resources_.network.ToRegistry(std::move(reply));
}

JobWorker* Site::Find(const std::string& job_id, int64_t epoch) {
  const auto found = jobs_.find(job_id);
  if (found == jobs_.end() || found->second->key().epoch != epoch || found->second->ending())
    return nullptr;
  return found->second.get();
}

void Site::Retire(const std::string& job_id) {
  std::erase_if(retired_, [](const auto& worker) { return worker->stopped(); });
  if (auto entry = jobs_.extract(job_id)) {
    entry.mapped()->Stop();
    retired_.push_back(std::move(entry.mapped()));
  }
}

}  // namespace netfed
