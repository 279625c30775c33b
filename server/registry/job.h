#ifndef NETFED_SERVER_REGISTRY_JOB_H_
#define NETFED_SERVER_REGISTRY_JOB_H_

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "common/base/clock.h"
#include "common/method/method.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/census.h"
#include "server/registry/muster.h"

namespace netfed {

// The registry's side of one unfinished job: a state machine with no thread, clock or socket. Its
// owner hands it events, stores its record when that has changed, and then sends its messages.
class Job {
 public:
  struct Effects {
    bool store_record = false;
    std::vector<std::pair<std::string, v1::RegistryMessage>> messages;  // With their sites.
  };

  // Begins a new epoch of the job. `directory` must outlive it. A job that is `check_only` ends
  // where training would begin.
  Job(v1::JobRecord record, Graph graph, const SiteDirectory& directory, Time now,
      bool check_only = false);

  void OnSiteOnline(const std::string& site, Time now);
  void OnSiteOffline(const std::string& site);
  void OnMessage(const std::string& site, const v1::SiteMessage& message, Time now);
  void OnDeadline();
  void Cancel();

  // Ends the job because of `failure`, as refused if that is bad input.
  void Fail(const absl::Status& failure);

  // When OnDeadline is due.
  std::optional<Time> deadline() const { return deadline_; }

  Effects TakeEffects() { return std::exchange(effects_, {}); }
  const v1::JobRecord& record() const { return record_; }
  bool check_only() const { return check_only_; }
  const std::vector<v1::LinkCheck>& links() const { return links_; }
  bool ended() const { return phase_ == Phase::kEnded; }

 private:
  enum class Phase { kMustering, kPreparing, kTraining, kFinishing, kEnded };

  void BeginEpoch(Time now);
  void Survey(const std::string& site);
  void TryToPlace();
  absl::Status Collect(const std::string& site, const v1::SiteMessage& message, Time now);
  absl::Status StartTraining(Time now);
  absl::Status JudgeLinks();
  absl::Status CollectLive(const std::string& site, const v1::SiteMessage& report, Time now);
  absl::Status RuleOnCheck(Time now);
  absl::Status Finish();
  void End(v1::JobState state, v1::EndReason reason, const std::string& message);

  void DescribeWait();
  void Warn(const std::string& warning);
  v1::RegistryMessage& SendTo(const std::string& site);
  bool IsMember(const std::string& site) const;
  std::vector<std::string> AbsentMembers() const;
  const v1::JobSpec& spec() const { return record_.spec(); }
  v1::JobStatus& status() { return *record_.mutable_status(); }

  v1::JobRecord record_;
  Graph graph_;
  const SiteDirectory& directory_;
  bool check_only_;
  std::vector<v1::LinkCheck> links_;
  Effects effects_;

  Phase phase_ = Phase::kMustering;
  std::optional<Time> deadline_;
  std::set<std::string> surveyed_;
  std::unique_ptr<Muster> muster_;
  std::unique_ptr<Judge> judge_;
  // The members' answers to the last message that all were sent, and what they cannot reach.
  std::map<std::string, v1::SiteMessage> answers_;
  std::map<std::string, v1::Unreachable> unreachable_;
  std::unique_ptr<Census> census_;
  Time training_began_;
  v1::EndReason ending_ = v1::END_REASON_UNSPECIFIED;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_H_
