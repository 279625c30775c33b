#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/first_release/tuning.h"
#include "common/method/gtv/tuning/fits.h"

namespace netfed::gtv::first_release {
namespace {

class Tuner final : public Learner {
 public:
  explicit Tuner(const Task& task)
      : task_(task),
        rows_(task_),
        empty_tally_(task.plan.MakeModel()->NewTally()),
        fits_(task_, rows_, /*rounds_before=*/0),
        marked_(Models()[0]) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override { return fits_.Send(to_peers); }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    ASSIGN_OR_RETURN(std::optional<CheckReport> check_report, fits_.Receive(from_peers));
    if (check_report) {
      round_ = check_report->round;
      AddTallies(check_report->sums);
    }
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    RETURN_IF_ERROR(ValidateAdvice(advice, kAdviceCount));
    if (const int64_t stage = std::llround(advice[kStage]); std::exchange(stage_, stage) != stage) {
      if (advice[kMarkModels] != 0) marked_ = Models()[0];
      is_last_stage_ = advice[kIsLastStage] != 0;
      fits_.RunFolds(!is_last_stage_);
      for (const auto& solver : fits_.solvers()) {
        solver->SetLambda(advice[kStageLambda]);
        if (advice[kBeginsAfresh] != 0) solver->Restart({});
      }
      if (is_last_stage_) fits_.whole().Restart(marked_);
    }
    return fits_.whole().ApplyAdvice(advice);
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("stage", stage_);
    archive.SaveOrLoad("is_last_stage", is_last_stage_);
    archive.SaveOrLoad("marked", marked_);
    fits_.RunFolds(!is_last_stage_);
    fits_.SaveOrLoad(archive, round_);
  }

 private:
  FoldModels Models() const {
    FoldModels models = StartModels(task_, fits_.solvers().size());
    fits_.CopyModels(models);
    return models;
  }

  // Each row is predicted by the solver that lacks it.
  void AddTallies(Sums& sums) {
    sums.Append(Sums(0, kFirstTally - kSites));
    sums.Add(kSites, 1);
    sums.Add(kStages, static_cast<double>(stage_));
    sums.Add(kRowsLearnt, static_cast<double>(rows_.learnt(0).total()));
    Sums of_folds = empty_tally_;
    Sums of_holdout = empty_tally_;
    rows_.Tally(Models(), of_folds, of_holdout);
    sums.Append(of_folds);
    sums.Append(of_holdout);
  }

  Task task_;
  FoldRows rows_;
  Sums empty_tally_;
  Fits fits_;
  std::vector<double> marked_;  // The models of the lambda that is chosen so far.
  int64_t round_ = 0;
  int64_t stage_ = 0;
  bool is_last_stage_ = false;
};

}  // namespace

std::unique_ptr<Learner> MakeTuner(const Task& task) { return std::make_unique<Tuner>(task); }

}  // namespace netfed::gtv::first_release
