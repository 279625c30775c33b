#ifndef NETFED_SERVER_SITE_JOB_TRAINING_RUN_H_
#define NETFED_SERVER_SITE_JOB_TRAINING_RUN_H_

#include <map>

#include "server/site/job/run.h"
#include "server/site/job/seed_swap.h"
#include "server/site/job/trainer.h"

namespace netfed {

// The phases that every run with a trainer goes through.
class TrainingRun : public SiteRun {
 public:
  absl::Status OnRegistry(const v1::RegistryMessage& message) override;
  absl::Status OnExchange(const std::string& site, v1::Exchange&& exchange) override;
  void OnLinkUp(const std::string& site) override;
  void OnRowsPushed() override;
  absl::Status OnOwnersChange() override;
  absl::StatusOr<Time> Step(Time now) override;
  std::optional<SiteResult> ModelsSoFar() override;
  absl::Status KeepModels() override;

  bool has_begun_training() const override { return phase_ >= Phase::kTraining; }
  bool is_done() const override { return phase_ == Phase::kDone; }

 protected:
  explicit TrainingRun(LocalJob& job) : job_(job), seeds_(job.context()) {}

  // Takes the job past the guard. It then connects to the partners,
  // and tells the registry once the masks are agreed.
  absl::Status Prepare(v1::Prepared prepared, bool masks_checks);

  // `masks` is null unless the run masks its checks.
  virtual absl::StatusOr<std::unique_ptr<Trainer>> MakeTrainer(const Task& task, Masks* masks) = 0;

  LocalJob& job() { return job_; }
  Trainer& trainer() { return *trainer_; }

 private:
  enum class Phase { kAwaitingOwner, kSwappingSeeds, kAwaitingStart, kTraining, kDone };

  absl::Status SwapSeeds();
  absl::Status ReportIfPrepared();
  absl::Status Start(const v1::Start& start);
  absl::Status Finish(const v1::Verdict& verdict);
  absl::Status Store(std::optional<SiteResult> result);

  LocalJob& job_;
  Phase phase_ = Phase::kAwaitingOwner;
  v1::Prepared prepared_;
  SeedSwap seeds_;
  Masks masks_;
  bool masks_checks_ = false;
  v1::Start start_;
  std::map<size_t, v1::Exchange> early_;  // From peers that began before this site did.
  std::unique_ptr<Trainer> trainer_;
  int64_t checkpoints_seen_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_TRAINING_RUN_H_
