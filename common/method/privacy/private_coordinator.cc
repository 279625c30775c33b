#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/privacy/held_out.h"
#include "common/method/privacy/private_job.h"
#include "common/method/privacy/stages.h"

namespace netfed {

namespace privacy {
namespace {

class PrivateCoordinator final : public Coordinator {
 public:
  PrivateCoordinator(const Plan& plan, DataSummary data, const v1::Start& start)
      : plan_(plan),
        data_(std::move(data)),
        start_(start),
        frame_(start, plan.family->has_classes()) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    ASSIGN_OR_RETURN(Decision decision,
                     StepOf(stage_) ? DecideOnFit(round, sums) : DecideOnTotal(round, sums));
    decision.advice.insert(decision.advice.begin(), static_cast<int>(stage_));
    // The last fit's result is not in a checkpoint.
    if (stage_ > Stage::kLastFit) decision.bars_resuming = true;
    if (stage_ == Stage::kEnd) decision.end = end_;
    return decision;
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("rounds_before", rounds_before_);
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    if (!StepOf(stage_)) return;
    if (archive.loading()) archive.Absorb(BeginFit());
    if (!archive.status().ok()) return;
    Archive part = archive.Part("fit/");
    fit_->SaveOrLoad(part);
    archive.Absorb(part);
  }

  void Show(v1::JobStatus& status) const override {
    status.set_rows(std::llround(start_.private_start().rows()));
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    fit_->Conclude(sums, status);
    if (scores_) *status.mutable_scores() = *scores_;
  }

 private:
  absl::StatusOr<Decision> DecideOnFit(int64_t round, std::span<const double> sums) {
    ASSIGN_OR_RETURN(Decision decision, fit_->Decide(round - rounds_before_, sums));
    if (stage_ != Stage::kLastFit) decision.warnings.clear();
    if (decision.end == v1::END_REASON_UNSPECIFIED) return decision;
    end_ = std::exchange(decision.end, v1::END_REASON_UNSPECIFIED);
    last_check_ = decision.check;
    decision.advice.clear();
    decision.bars_resuming = true;
    RETURN_IF_ERROR(NextStage(round));
    return decision;
  }

  absl::StatusOr<Decision> DecideOnTotal(int64_t round, std::span<const double> sums) {
    RETURN_IF_ERROR(ValidateSums(sums, sums.size(), round));
    Decision decision{.check = stage_ > Stage::kLastFit ? last_check_ : v1::Check(),
                      .advice = {sums.begin(), sums.end()}};
    if (stage_ == Stage::kCurvature)
      decision.warnings = WarningsOfNoise(plan_.spec, plan_.matrix, start_);
    if (stage_ == Stage::kScores) {
      ASSIGN_OR_RETURN(scores_, ScoresOf(plan_.spec, frame_, sums));
      if (!scores_)
        decision.warnings = {
            "there are no scores, as noise drowns the losses of the held-out rows; raise holdout "
            "or privacy.epsilon"};
    }
    RETURN_IF_ERROR(NextStage(round));
    return decision;
  }

  absl::Status NextStage(int64_t round) {
    stage_ = StageAfter(stage_, plan_);
    rounds_before_ = round;
    return StepOf(stage_) ? BeginFit() : absl::OkStatus();
  }

  absl::Status BeginFit() {
    ASSIGN_OR_RETURN(fit_, plan_.method->MakeCoordinator(PlanOfFit(stage_, plan_, frame_), data_));
    return absl::OkStatus();
  }

  Plan plan_;
  DataSummary data_;
  v1::Start start_;
  Frame frame_;

  Stage stage_ = Stage::kCurvature;
  int64_t rounds_before_ = 0;  // Those of the earlier stages.
  std::unique_ptr<Coordinator> fit_;
  // These are of the fit that ended last.
  v1::EndReason end_ = v1::END_REASON_UNSPECIFIED;
  v1::Check last_check_;
  std::optional<v1::Scores> scores_;
};

}  // namespace
}  // namespace privacy

std::unique_ptr<Coordinator> MakePrivateCoordinator(const Plan& plan, const DataSummary& data,
                                                    const v1::Start& start) {
  return std::make_unique<privacy::PrivateCoordinator>(plan, data, start);
}

}  // namespace netfed
