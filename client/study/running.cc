#include <condition_variable>
#include <mutex>

#include "client/remote/patience.h"
#include "client/study/study_folder.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/parallel.h"

namespace netfed {
namespace {

// Each takes memory at the sites. In a federation they mostly wait for the network.
constexpr int kAtOnceOnThisMachine = 3;
constexpr int kAtOnceInFederation = 10;

class StudyRun {
 public:
  StudyRun(const RegistryClient& registry, const std::string& folder, Study& study)
      : registry_(registry), folder_(folder), study_(study) {
    for (Analysis& analysis : study.analyses) {
      if (analysis.is_pending()) pending_.push_back(&analysis);
      if (analysis.outcome && !tables_) tables_ = {analysis.name, analysis.outcome->tables};
    }
  }

  absl::Status Run() {
    if (pending_.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(TakeUpOrBegin());
    InParallel(study_.is_local ? kAtOnceOnThisMachine : kAtOnceInFederation, [&](int /*thread*/) {
      while (Analysis* const analysis = Next()) {
        const absl::Status ended = RunOne(*analysis);
        const std::lock_guard lock(mutex_);
        stop_.Update(ended);
        is_announced_ = true;
        changed_.notify_all();
      }
    });
    // The jobs go on if only the way to them is lost.
    if (!absl::IsUnavailable(stop_) && !absl::IsAborted(stop_)) Submitted::Remove(folder_);
    return stop_;
  }

 private:
  absl::Status TakeUpOrBegin() {
    if (!study_.is_local) submitted_ = Submitted::Read(folder_);
    const auto was_submitted = [&](const Analysis* analysis) {
      return std::ranges::count(submitted_.keys, analysis->key) > 0;
    };
    const auto first = std::ranges::find(
        pending_, submitted_.keys.empty() ? "" : submitted_.keys[0], &Analysis::key);
    if (std::ranges::all_of(pending_, was_submitted) &&
        ChangeBetween(submitted_.tables, study_.tables).empty() &&
        (first != pending_.end() || !submitted_.first_job.empty())) {
      Tell("taking up the jobs that an earlier run has submitted");
      is_announced_ = first == pending_.end();
      if (!is_announced_) std::rotate(pending_.begin(), first, first + 1);
      return absl::OkStatus();
    }
    // No owner should be left with a plan that has been changed.
    if (!submitted_.first_job.empty()) registry_.Cancel(submitted_.first_job).IgnoreError();
    submitted_ = {.secret = RandomHex(32), .tables = study_.tables};
    for (const Analysis* analysis : pending_) submitted_.keys.push_back(analysis->key);
    is_announced_ = study_.is_local;
    return study_.is_local ? absl::OkStatus() : submitted_.Write(folder_);
  }

  // The others follow once every site has answered the first, which has shown its owner them all.
  Analysis* Next() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return begun_ == 0 || is_announced_; });
    return stop_.ok() && begun_ < pending_.size() ? pending_[begun_++] : nullptr;
  }

  absl::StatusOr<std::string> Submit(const Analysis& analysis) {
    const bool announces = !study_.is_local && analysis.key == submitted_.keys[0];
    v1::SubmitJobRequest request;
    request.set_request_id(KeyedDigest(submitted_.secret, analysis.key));
    if (!announces) request.set_announced_by(submitted_.first_job);
    for (const Analysis* later : pending_) {
      if (announces && later != &analysis) *request.add_later_jobs() = later->spec;
    }
    absl::StatusOr<v1::JobStatus> accepted;
    RETURN_IF_ERROR(Patiently(
        [&] { return (accepted = registry_.Submit(analysis.spec, {}, request)).status(); }));
    if (!announces) return accepted->job_id();
    submitted_.first_job = accepted->job_id();
    RETURN_IF_ERROR(submitted_.Write(folder_));
    Tell(
        fmt::format("submitted the plan with job {0}; if you interrupt this, run it again to go "
                    "on, or withdraw it with `netfed cancel {0}`",
                    accepted->job_id()));
    return accepted->job_id();
  }

  void Show(const Analysis& analysis, const v1::JobStatus& status) {
    const std::lock_guard lock(mutex_);
    if (!status.site_progress().empty() && !std::exchange(is_announced_, true))
      changed_.notify_all();
    if (PrintsJson()) PrintLine(stderr, ToJson(status, JsonLayout::kOneLine));
    if (status.end_reason() != v1::END_REASON_UNSPECIFIED) return;
    const bool is_slow = status.train_seconds() >= next_news_[analysis.name] + kSecondsBetweenNews;
    if (is_slow) next_news_[analysis.name] = status.train_seconds();
    if (is_slow || (!status.message().empty() &&
                    status.message() != std::exchange(last_message_, status.message())))
      PrintNotice("progress", fmt::format("{}: {}", analysis.name, Headline(status)));
  }

  absl::Status RequireSameTables(const Analysis& analysis, const v1::JobStatus& status) {
    const std::lock_guard lock(mutex_);
    if (!tables_) tables_ = {analysis.name, TablesOfJob(study_, status)};
    const std::string change = ChangeBetween(tables_->second, TablesOfJob(study_, status));
    if (change.empty()) return absl::OkStatus();
    return Fault(
        "{} between the analyses {} and {}, so the study has stopped; run it again, and it repeats "
        "what was done on other rows",
        change, Quoted(tables_->first), Quoted(analysis.name));
  }

  // It fails only for what must stop the whole study.
  absl::Status RunOne(Analysis& analysis) {
    ASSIGN_OR_RETURN(const std::string job_id, Submit(analysis));
    const auto show = [&](const v1::WatchJobResponse& news) { Show(analysis, news.status()); };
    absl::StatusOr<v1::JobStatus> status;
    RETURN_IF_ERROR(Patiently([&] { return (status = registry_.Watch(job_id, show)).status(); }));
    if (status->state() == v1::JOB_STATE_CANCELLED)
      return Fault("{}: {}, so the study has stopped", analysis.name, Headline(*status));
    if (status->state() == v1::JOB_STATE_SUCCEEDED) {
      RETURN_IF_ERROR(RequireSameTables(analysis, *status));
      AwaitModels(registry_, *status);
      absl::StatusOr<Analysis::Outcome> outcome;
      RETURN_IF_ERROR(Patiently([&] {
        return (outcome = WriteAnalysis(registry_, job_id, folder_, study_, analysis)).status();
      }));
      analysis.outcome = *std::move(outcome);
    } else {
      analysis.failure = status->message();
      analysis.code = ExitCodeOf(*status);
    }
    const std::lock_guard lock(mutex_);
    PrintNotice("progress", fmt::format("{} of {}: {} {}", ++ended_, pending_.size(), analysis.name,
                                        analysis.outcome                 ? "is done"
                                        : analysis.code == kExitBadInput ? "was refused"
                                                                         : "has failed"));
    return absl::OkStatus();
  }

  static constexpr double kSecondsBetweenNews = 5;

  const RegistryClient& registry_;
  const std::string& folder_;
  Study& study_;
  std::vector<Analysis*> pending_;
  Submitted submitted_;

  std::mutex mutex_;
  std::condition_variable changed_;
  size_t begun_ = 0;
  size_t ended_ = 0;
  bool is_announced_ = false;
  absl::Status stop_;
  std::optional<std::pair<std::string, Fingerprints>> tables_;  // With the analysis that had them.
  std::map<std::string, double> next_news_;
  std::string last_message_;
};

}  // namespace

absl::Status RunAnalyses(const RegistryClient& registry, const std::string& folder, Study& study) {
  return StudyRun(registry, folder, study).Run();
}

}  // namespace netfed
