#ifndef NETFED_SERVER_REGISTRY_JOB_JOB_H_
#define NETFED_SERVER_REGISTRY_JOB_JOB_H_

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "common/platform/base/text.h"
#include "common/spec/spec.h"
#include "netfed/v1/status.pb.h"
#include "server/registry/job/attendance.h"
#include "server/registry/job/job_memory.h"
#include "server/registry/job/row_statistics.h"
#include "server/registry/job/training.h"
#include "server/registry/placement/assignments.h"
#include "server/registry/placement/site_survey.h"

namespace netfed {

// What a site that still has files of a job is told, if that job has ended.
v1::RegistryMessage DismissalOf(const v1::JobRecord& record);

// The registry's side of one unfinished job: a state machine with no thread, clock or socket. Its
// owner hands it events, stores its record when that has changed, and then sends its messages.
//
// A job is placed once, unless its rows change. It then trains in epochs: a new one begins from the
// latest resume point whenever a daemon has been away. A live stream has just one, which its sites
// rejoin one by one.
class Job {
 public:
  struct Effects {
    bool store_record = false;
    std::shared_ptr<const Graph> graph;  // To be stored with it, for a job that came with none.
    // With their sites, which share a verdict.
    std::vector<std::pair<std::string, std::shared_ptr<v1::RegistryMessage>>> messages;
    std::optional<Cut> cut;  // To be run, and then handed to OnCut.
  };

  // Takes the job up where its record stands. `directory` must outlive it. A job that is
  // `is_dry_run` ends where training would begin, and what stands in its way may be in its findings
  // alone. Any `memory` must outlive it too.
  Job(v1::JobRecord record, Graph graph, const SiteDirectory& directory, Time now,
      bool is_dry_run = false, JobMemory* memory = nullptr);

  void OnSiteOnline(const std::string& site);
  // Also for a site that was offline already, when what is known of it has changed.
  void OnSiteOffline(const std::string& site, Time now);
  void OnMessage(const std::string& site, const v1::SiteMessage& message, Time now);
  void OnDeadline(Time now);
  void OnCut(Cut cut);
  void OnSubmitterRevoked();
  void Cancel(const std::string& message);
  // Changes the status, for what has been learnt outside the job.
  void Amend(const std::function<void(v1::JobStatus&)>& change);

  // Ends the job because of `failure`, as refused if that is bad input and training has not begun.
  void Fail(const absl::Status& failure);

  // Like Fail, for a job whose record cannot be stored. Its sites keep their files, so that it goes
  // on once the registry restarts.
  void Halt(const absl::Status& failure);

  // When OnDeadline is due.
  Time deadline() const;

  Effects TakeEffects() { return std::exchange(effects_, {}); }
  const v1::JobRecord& record() const { return record_; }
  bool is_dry_run() const { return is_dry_run_; }
  const DryRunReport& dry_run() const { return dry_run_; }
  bool ended() const { return phase_ == Phase::kEnded; }

 private:
  enum class Phase {
    kFindingHosts,
    kSurveying,
    kCutting,
    kPreparing,
    kTraining,
    kFinishing,
    kEnded
  };

  void Settle(const absl::Status& result);
  absl::Status RefuseIfBadInput(absl::Status result);
  // These are in job_placing.cc.
  absl::Status BeginSurvey(Time now);
  absl::Status SurveyAll();
  std::vector<std::string> WantedSites() const;
  void Invite(const std::string& site);
  void Survey(const std::string& site);
  bool NoteApproval(const std::string& site, const v1::SiteMessage& answer);
  absl::Status TakeSurveyAnswer(const std::string& site, const v1::SiteMessage& answer, Time now);
  absl::Status TryToPlace();
  void Place(SiteSurvey::Proposal proposal);
  absl::Status StartOver(const std::string& site, Time now);

  void BeginEpoch();
  void OrderCut();
  std::vector<std::string> SitesToCutFor() const;
  absl::Status Rejoin(Cut&& cut);
  absl::Status Assign(Cut&& cut);
  absl::Status ReserveMemory();

  absl::Status Collect(const std::string& site, const v1::SiteMessage& message, Time now);
  absl::Status CollectLive(const std::string& site, const v1::SiteMessage& message, Time now);
  absl::Status StartTraining(Time now);

  void RecordMembers(const std::map<std::string, v1::Start>& starts);
  absl::Status Decide(const Answers& reports, Time now);
  absl::Status Finish();
  void KeepBestSoFar();
  void End(v1::JobState state, v1::EndReason reason, const std::string& message);

  void Warn(const std::string& warning);
  std::shared_ptr<v1::RegistryMessage> NewMessage() const;
  v1::RegistryMessage& SendTo(const std::string& site);
  bool IsMember(const std::string& site) const;
  bool IsLive() const { return spec().follow() && record_.has_first_start(); }
  const v1::JobSpec& spec() const { return record_.spec(); }
  Plan plan() const { return PlanOf(spec(), record_.features()); }
  v1::JobStatus& status() { return *record_.mutable_status(); }

  v1::JobRecord record_;
  std::shared_ptr<const Graph> graph_;
  const SiteDirectory& directory_;
  bool is_dry_run_;
  JobMemory* memory_;
  std::shared_ptr<void> reserved_;
  Attendance attendance_;
  Effects effects_;

  Phase phase_ = Phase::kFindingHosts;
  std::unique_ptr<SiteSurvey> survey_;
  Time survey_deadline_ = kNever;
  std::set<std::string> surveyed_;
  std::vector<std::string> wanted_;  // As the sites were told when the survey began.
  bool is_cutting_ = false;
  std::set<std::string> rejoining_;  // The sites of a live stream that wait for the cut.
  Answers answers_;
  std::unique_ptr<RowStatistics> statistics_;
  std::unique_ptr<Training> training_;
  bool has_one_node_ = false;  // With rows.
  v1::EndReason ending_ = v1::END_REASON_UNSPECIFIED;
  DryRunReport dry_run_;
};

// Adds a warning to a job's status, unless it is there already or the list is full.
inline void AddWarning(const std::string& warning, v1::JobStatus& status) {
  constexpr int kMostWarnings = 200;
  const std::string text = Printable(warning);
  if (status.warnings_size() < kMostWarnings && std::ranges::count(status.warnings(), text) == 0)
    status.add_warnings(text);
}

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_JOB_H_
