#ifndef NETFED_SERVER_SITE_JOB_SITE_H_
#define NETFED_SERVER_SITE_JOB_SITE_H_

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "netfed/v1/owner.pb.h"
#include "server/site/job/describer.h"
#include "server/site/job/job_worker.h"
#include "server/site/store/ledger.h"

namespace netfed {

// Routes what arrives at a site to its jobs. Messages of past jobs and epochs are dropped here.
class Site final : public NetworkListener {
 public:
  explicit Site(SiteResources resources) : resources_(resources) {}

  // Takes up the live streams in the state folder, which need no registry for that.
  void Recover(bool has_died);

  void OnRegistry(v1::RegistryMessage message) override;
  void OnRegistryLost() override;
  void OnExchange(const std::string& site, v1::Exchange exchange) override;
  void OnLinkUp(const std::string& site) override;

  void OnRowsPushed();
  // The policy has changed, or the owner has decided on a job.
  void OnOwnersChange();
  // For the site's owner.
  absl::StatusOr<v1::GetOwnResultsResponse> OwnResults(const std::string& job_id, int64_t part);
  absl::StatusOr<v1::GetBudgetsResponse> Budgets() const;
  std::vector<std::string> WarningsOfBudgets() const {
    return Ledger(resources_.disk, resources_.holdings.datasets, nullptr).Warnings();
  }
  bool HasModels(const std::string& job_id) const {
    return JobFiles(resources_.disk, job_id).LoadProvenance().ok();
  }

  int64_t CountJobs();

  // Ends every job and waits for its thread. No new one is taken afterwards.
  void Close();

 private:
  absl::StatusOr<v1::Models> ModelsOf(const std::string& job_id);
  void AnswerModelsQuery(const v1::RegistryMessage& query);
  void Begin(const v1::RegistryMessage& survey);
  void Dismiss(const v1::RegistryMessage& message);
  void PostToAll(const JobWorker::Event& event);
  int64_t CountJobsLocked() const;
  JobWorker* Find(const std::string& job_id, int64_t epoch);
  void Retire(const std::string& job_id);

  SiteResources resources_;
  std::mutex mutex_;
  bool closed_ = false;
  std::map<std::string, std::unique_ptr<JobWorker>> jobs_;
  // The latest jobs, whose peers may still be sending when they have ended here.
  std::deque<std::string> recent_;
  // Told to stop. They are not waited for, since their end needs the lock.
  std::vector<std::unique_ptr<JobWorker>> retired_;
  Describer describer_{resources_.holdings, resources_.network};
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_SITE_H_
