#include "server/site/job/training_run.h"

#include "common/platform/base/levels.h"

namespace netfed {
namespace {

class BatchRun final : public TrainingRun {
 public:
  explicit BatchRun(LocalJob& job) : TrainingRun(job) {}

  absl::Status Begin(const v1::Assignment& assignment) {
    ASSIGN_OR_RETURN(v1::Prepared prepared, job().Load(assignment));
    RETURN_IF_ERROR(MatchPlan(prepared));

    return Prepare(std::move(prepared), /*masks_checks=*/job().level() >= kLevelOfMaskedChecks);
  }

 private:
  // The plan holds the site to the rows that training began with.
  absl::Status MatchPlan(v1::Prepared& prepared) {
    JobFiles& files = job().context().files;
    const absl::StatusOr<v1::Plan> earlier = files.LoadPlan();
    if (!job().resuming() || !earlier.ok()) {
      if (absl::IsInternal(earlier.status())) return earlier.status();
      prepared.set_has_no_state(true);
      files.Tidy();
      v1::Plan plan;
      plan.set_fingerprint(job().data().fingerprint());
      return files.SavePlan(plan);
    }
    if (earlier->fingerprint() != job().data().fingerprint())
      return job().InDataset(ChangeOfRows("since training began"));
    for (const int64_t number : files.SoundCheckpoints()) prepared.add_checkpoints(number);
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<Trainer>> MakeTrainer(const Task& task, Masks* masks) override {
    return MakeLockstepTrainer(task, job().data().MakeLearner(task), job().level(), masks,
                               job().context());
  }
};

}  // namespace

absl::StatusOr<std::unique_ptr<SiteRun>> BeginBatchRun(LocalJob& job,
                                                       const v1::Assignment& assignment) {
  auto run = std::make_unique<BatchRun>(job);
  RETURN_IF_ERROR(run->Begin(assignment));
  return run;
}

}  // namespace netfed
