#include "common/protocol/protocol.h"
#include "server/site/job/training_run.h"

namespace netfed {
namespace {

class LiveRun final : public TrainingRun {
 public:
  explicit LiveRun(LocalJob& job) : TrainingRun(job), files_(job.context().files) {}

  absl::Status Begin(const v1::RegistryMessage& order) {
    if (job().resuming()) {
      plan_.set_deaths(files_.LoadPlan().value_or(v1::Plan()).deaths());
      RETURN_IF_ERROR(LimitDeaths(plan_.deaths()));
    }
    v1::RegistryMessage& first = *plan_.add_orders();
    first.set_job_id(order.job_id());
    first.set_epoch(order.epoch());
    *first.mutable_survey() = job().survey();
    first.mutable_survey()->set_resuming(true);
    *plan_.add_orders() = order;
    ASSIGN_OR_RETURN(v1::Prepared prepared, job().Load(order.assignment()));
    // Sites report when they please, so masks would have no total to cancel in.
    return Prepare(std::move(prepared), /*masks_checks=*/false);
  }

  absl::Status OnRegistry(const v1::RegistryMessage& message) override {
    if (has_begun_training() && !message.has_verdict()) return OnOrdersAgain(message);
    if (message.has_start()) *plan_.add_orders() = message;
    return TrainingRun::OnRegistry(message);
  }

  absl::StatusOr<Time> Step(Time now) override {
    ASSIGN_OR_RETURN(const Time next, TrainingRun::Step(now));
    if (plan_.deaths() > 0 && has_begun_training() && trainer().has_made_progress()) {
      plan_.clear_deaths();
      files_.SavePlan(plan_).IgnoreError();
    }
    return next;
  }

  bool outlives_registry() const override { return has_begun_training(); }

 private:
  static constexpr int kAssignmentOrder = 1;

  // A stream gets its orders again whenever a daemon returns. Only addresses are new.
  absl::Status OnOrdersAgain(const v1::RegistryMessage& message) {
    trainer().OnRegistryBack();
    if (!message.has_assignment() ||
        plan_.orders(kAssignmentOrder).SerializeAsString() == message.SerializeAsString())
      return absl::OkStatus();
    *plan_.mutable_orders(kAssignmentOrder) = message;
    files_.SavePlan(plan_).IgnoreError();
    RETURN_IF_ERROR(job().Readdress(message.assignment()));
    job().context().effects.to_connect = job().partners();
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<Trainer>> MakeTrainer(const Task& task,
                                                       Masks* /*masks*/) override {
    const bool has_lost_state = job().resuming() && !files_.LoadPlan().ok();
    // On a full disk, a stream that has its earlier plan goes on with that.
    if (const absl::Status saved = files_.SavePlan(plan_); !job().resuming() || has_lost_state)
      RETURN_IF_ERROR(saved);
    if (has_lost_state)
      job().context().Warn("it had lost its state of the stream, and began again");
    return MakeLiveTrainer(task, job().data().Follow(task.graph), job().context());
  }

  JobFiles& files_;
  v1::Plan plan_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<SiteRun>> BeginLiveRun(LocalJob& job,
                                                      const v1::RegistryMessage& order) {
  auto run = std::make_unique<LiveRun>(job);
  RETURN_IF_ERROR(run->Begin(order));
  return run;
}

}  // namespace netfed
