#ifndef NETFED_SERVER_SITE_JOB_SITE_JOB_H_
#define NETFED_SERVER_SITE_JOB_SITE_JOB_H_

#include <map>
#include <optional>
#include <string>

#include "server/site/job/run.h"

namespace netfed {

// A site's part in one epoch of a job, from the survey to the stored models. It has no thread,
// clock or socket. Its owner hands it events, calls Step after them and whenever Step asks to be,
// and after each call carries out its effects.
class SiteJob {
 public:
  SiteJob(const JobKey& key, const Holdings& holdings, Disk& disk)
      : context_{key, holdings, JobFiles(disk, key.job_id)} {}

  void OnRegistry(const v1::RegistryMessage& message);
  void OnRegistryLost();
  void OnExchange(const std::string& site, v1::Exchange exchange);
  void OnLinkUp(const std::string& site);
  void OnLinksTried(const std::vector<v1::LinkCheck>& links);
  void OnRowsPushed();
  void OnOwnersChange();

  // Does the next piece of work. Returns when there will be more, unless a message comes sooner.
  Time Step(Time now);

  absl::StatusOr<v1::Models> CurrentModels();

  // Tells the registry why the job cannot go on here.
  void Fail(const absl::Status& failure);

  SiteEffects TakeEffects() { return std::exchange(context_.effects, {}); }
  bool over() const { return phase_ == Phase::kOver; }

 private:
  enum class Phase {
    kAwaitingSurvey,
    kAwaitingApproval,
    kAwaitingAssignment,
    kRunning,
    kAwaitingProgram,
    kOver
  };

  void Settle(const absl::Status& result);
  void AwaitProgram(const absl::Status& absence);
  Time LookForProgram(Time now);
  absl::Status Handle(const v1::RegistryMessage& message);
  absl::Status Survey(const v1::Survey& survey);
  absl::Status AnswerSurvey();
  absl::Status BeginRun(const v1::RegistryMessage& order);

  JobContext context_;
  Phase phase_ = Phase::kAwaitingSurvey;
  std::optional<LocalJob> job_;
  std::vector<v1::RegistryMessage> held_orders_;  // A live stream gets all of its orders at once.
  std::map<std::string, v1::Exchange> early_seeds_;  // From sites that had their assignment first.
  std::unique_ptr<SiteRun> run_;
  std::vector<std::string> other_faults_;
  Time next_look_ = Time::min();  // For a program that is away.
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_SITE_JOB_H_
