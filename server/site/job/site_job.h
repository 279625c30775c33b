#ifndef NETFED_SERVER_SITE_JOB_SITE_JOB_H_
#define NETFED_SERVER_SITE_JOB_SITE_JOB_H_

#include <map>
#include <optional>
#include <string>

#include "common/base/audit.h"
#include "server/site/data/local_data.h"
#include "server/site/job/job_port.h"
#include "server/site/job/masking.h"
#include "server/site/job/trainer.h"

namespace netfed {

// A site's part in one epoch of a job, from the survey to the stored models. It has no thread or
// socket: its owner hands it messages, and calls Step after them and whenever Step asks to be.
class SiteJob {
 public:
  SiteJob(const Holdings& holdings, JobPort& port)
      : holdings_(holdings), port_(port), masking_(port) {}

  void OnRegistry(const v1::RegistryMessage& message);
  void OnRegistryLost();
  void OnExchange(const std::string& site, v1::Exchange exchange);
  void OnLinkUp(const std::string& site);
  void OnRowsPushed();

  // Does the next piece of work. Returns when there will be more, unless a message comes sooner.
  Time Step(Time now);

  absl::StatusOr<v1::Models> CurrentModels();

  // Tells the registry why the job cannot go on here.
  void Fail(const absl::Status& failure);

  bool over() const { return over_; }

 private:
  absl::Status Handle(const v1::RegistryMessage& message);
  absl::Status OnOrdersAgain(const v1::RegistryMessage& message);
  absl::Status Receive(const std::string& site, v1::Exchange exchange);

  absl::Status Record(std::string_view event, const AuditFields& fields) const;
  absl::Status Survey(const v1::Survey& survey);
  absl::Status Prepare(const v1::Assignment& assignment);
  absl::Status MatchPlan();
  absl::Status CheckLinks(const v1::Assignment& assignment);
  absl::Status Connect(const v1::Assignment& assignment);
  absl::Status ReportPrepared();
  absl::Status Start(const v1::Start& start);
  absl::StatusOr<v1::Finished> StoreModels();
  absl::Status Finish();

  absl::Status InDataset(const absl::Status& failure) const;
  std::optional<size_t> FindPeer(const std::string& site) const;
  const std::string& id() const { return port_.key().job_id; }

  const Holdings& holdings_;
  JobPort& port_;
  v1::JobSpec spec_;
  std::string submitter_;
  bool resuming_ = false;
  v1::Plan plan_;
  Subgraph graph_;
  Masking masking_;
  std::optional<v1::Prepared> prepared_;  // Until it can be sent.
  v1::Start start_;
  std::optional<LocalData> data_;
  std::map<size_t, v1::Exchange> early_;  // From peers that began before this site did.
  std::unique_ptr<Trainer> trainer_;
  int64_t checkpoints_seen_ = 0;
  bool has_provenance_ = false;
  bool over_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_SITE_JOB_H_
