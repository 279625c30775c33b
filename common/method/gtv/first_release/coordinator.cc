#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"
#include "common/method/core/lockstep.h"
#include "common/method/gtv/first_release/tuning.h"
#include "common/method/scores/verdict_text.h"
#include "common/model/core/model.h"

namespace netfed::gtv::first_release {
namespace {

// A stage before the last needs only its scores right. It ends when both residuals and the change
// in its loss are this small, or its rounds are up.
constexpr double kRoughPrimal = 2e-2;
constexpr double kRoughDual = 1e-3;
constexpr double kSteadyLoss = 2e-3;
constexpr int64_t kMostStageRounds = 2000;
// A non-convex one also ends when it has settled to this tolerance.
constexpr double kRoughTolerance = 5e-6;

constexpr int kFewestTrials = 8;
constexpr int kMostTrials = 24;
constexpr int kTrialsPastTheBest = 4;
constexpr double kAloneShare = 1e-4;  // Of the best lambda.

enum Phase { kOneModel, kPath, kAlone, kLast };

Plan Roughly(Plan plan) {
  plan.spec.set_tolerance(kRoughTolerance);
  return plan;
}

double RowsIn(std::span<const double> tally) { return tally.front(); }

class TuningCoordinator final : public Coordinator {
 public:
  explicit TuningCoordinator(const Plan& plan)
      : plan_(plan),
        model_(plan.MakeModel()),
        size_(model_->NewTally().size()),
        fit_(MakeFitCoordinator(Roughly(plan))) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    RETURN_IF_ERROR(ValidateSums(sums, kFirstTally + 2 * size_, round));
    rows_ = sums[kRowsLearnt];
    // Sites do not wait for advice, so the check after a change of stage is of the stage before.
    const bool is_current = sums[kStages] == static_cast<double>(stage_) * sums[kSites];
    const bool is_final = is_current && phase_ == kLast;
    if (!is_current) fit_ = MakeStageCoordinator();
    ASSIGN_OR_RETURN(Decision decision, fit_->Decide(round, sums.first(kSumCount)));
    const std::span<const double> tallies = sums.subspan(kFirstTally, 2 * size_);
    if (is_final) {
      last_.assign(tallies.begin(), tallies.end());
    } else {
      const bool has_settled = decision.end == v1::END_REASON_CONVERGED && !model_->is_convex();
      decision.end = round < plan_.spec.max_rounds() ? v1::END_REASON_UNSPECIFIED
                                                     : v1::END_REASON_OUT_OF_ROUNDS;
      decision.advice[kFreezeSteps] = 0;
      if (is_current && (IsStageDone(round, decision.check, tallies) || has_settled))
        NextStage(round, sums);
    }
    decision.advice[kStage] = static_cast<double>(stage_);
    decision.advice[kStageLambda] = lambda_;
    decision.advice[kIsLastStage] = OneIf(phase_ == kLast);
    decision.advice[kMarkModels] =
        OneIf(phase_ != kLast && (losses_.empty() || lambdas_.back() == Best()));
    // A non-convex model never forgets what its neighbours have taught it.
    decision.advice[kBeginsAfresh] = OneIf(phase_ == kAlone && !model_->is_convex());
    return decision;
  }

  void Show(v1::JobStatus& status) const override {
    status.set_rows(std::llround(rows_));
    status.clear_trials();
    for (size_t i = 0; i < lambdas_.size(); ++i) {
      v1::Trial& trial = *status.add_trials();
      trial.set_lambda(lambdas_[i]);
      trial.set_loss(losses_[i]);
    }
    if (phase_ == kLast) status.set_lambda(lambda_);
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    if (last_.empty()) return;
    fit_->Conclude(sums, status);
    AddScoresOfChecks(status);
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("phase", phase_);
    archive.SaveOrLoad("stage", stage_);
    archive.SaveOrLoad("stage_began", stage_began_);
    archive.SaveOrLoad("lambda", lambda_);
    archive.SaveOrLoad("loss_before", loss_before_);
    archive.SaveOrLoadList("lambdas", lambdas_);
    archive.SaveOrLoadList("losses", losses_);
    archive.SaveOrLoadList("one_model", one_model_);
    archive.SaveOrLoadList("best", best_);
    archive.SaveOrLoadList("alone", alone_);
    if (archive.loading()) fit_ = MakeStageCoordinator();
    fit_->SaveOrLoad(archive);
  }

 private:
  std::unique_ptr<Coordinator> MakeStageCoordinator() const {
    return MakeFitCoordinator(phase_ == kLast ? plan_ : Roughly(plan_));
  }

  std::span<const double> Tally(std::span<const double> tallies, bool of_holdout) const {
    return tallies.subspan(of_holdout ? size_ : 0, size_);
  }

  double LossIn(std::span<const double> tallies) const {
    const std::span<const double> tally = Tally(tallies, FoldsOf(plan_.spec) == 0);
    return RowsIn(tally) > 0 ? model_->ScoreOf(tally).loss() : 0;
  }

  bool IsStageDone(int64_t round, const v1::Check& check, std::span<const double> tallies) {
    const double loss = LossIn(tallies);
    const bool is_steady = std::abs(loss - std::exchange(loss_before_, loss)) <= kSteadyLoss * loss;
    return (is_steady && check.primal_residual() <= kRoughPrimal &&
            check.dual_residual() <= kRoughDual) ||
           round - stage_began_ >=
               std::min(kMostStageRounds, plan_.spec.max_rounds() / (2 * kMostTrials));
  }

  // The lambda below which edges begin to give way, in the data's own scale.
  double FirstLambda(std::span<const double> sums) const {
    // If one model fits perfectly, the forces are only rounding, and any lambda gives that model.
    const std::span<const double> folds = Tally(sums.subspan(kFirstTally), /*of_holdout=*/false);
    const v1::Score score = RowsIn(folds) > 0 ? model_->ScoreOf(folds) : v1::Score();
    if (score.r2() > 1 - 1e-12 || sums[kObjectiveSize] < 1e-12 * score.loss()) return 1;
    const double force = sums[kForceSquared] / sums[kForce];
    // A quadratic edge always gives, so the path begins where that gains a hundredth of the loss.
    const double lambda = plan_.spec.gtv().penalty() == v1::PENALTY_QUADRATIC
                              ? 50 * sums[kForceSquared] / sums[kObjectiveSize]
                              : 2 * force;
    return std::isnormal(lambda) ? lambda : 1;
  }

  void NextStage(int64_t round, std::span<const double> sums) {
    const std::span<const double> tallies = sums.subspan(kFirstTally, 2 * size_);
    ++stage_;
    stage_began_ = round;
    if (phase_ == kOneModel) {
      one_model_.assign(tallies.begin(), tallies.end());
      phase_ = FoldsOf(plan_.spec) > 0 ? kPath : kAlone;
      lambda_ = FirstLambda(sums);
    } else if (phase_ == kPath) {
      AddTrial(sums);
      const auto tried = std::ssize(losses_);
      const auto since_lowest = losses_.end() - std::ranges::min_element(losses_) - 1;
      if (tried == kMostTrials || (tried >= kFewestTrials && since_lowest >= kTrialsPastTheBest))
        phase_ = kAlone;
      lambda_ /= plan_.spec.gtv().penalty() == v1::PENALTY_QUADRATIC ? 3 : 2;
    } else {
      alone_.assign(tallies.begin(), tallies.end());
      phase_ = kLast;
    }
    if (phase_ != kPath) lambda_ = (phase_ == kAlone ? kAloneShare : 1) * Best();
    fit_ = MakeStageCoordinator();
  }

  void AddTrial(std::span<const double> sums) {
    const std::span<const double> tallies = sums.subspan(kFirstTally, 2 * size_);
    lambdas_.push_back(lambda_);
    losses_.push_back(LossIn(tallies));
    if (lambda_ == Best()) best_.assign(tallies.begin(), tallies.end());
  }

  double Best() const {
    if (lambdas_.empty()) return plan_.spec.gtv().lambda();
    return lambdas_[std::ranges::min_element(losses_) - losses_.begin()];
  }

  void AddScoresOfChecks(v1::JobStatus& status) const {
    const std::vector<double>& own = RowsIn(Tally(last_, /*of_holdout=*/true)) > 0 ? last_ : best_;
    const bool by_holdout = &own == &last_;
    for (const auto* tallies : {&own, &alone_, &one_model_}) {
      if (tallies->empty() || RowsIn(Tally(*tallies, by_holdout)) == 0) return;
    }
    v1::Scores& scores = *status.mutable_scores();
    scores.set_source(by_holdout ? "holdout" : "cross_validation");
    scores.set_rows(std::llround(RowsIn(Tally(own, by_holdout))));
    *scores.mutable_alone() = model_->ScoreOf(Tally(alone_, by_holdout));
    *scores.mutable_one_model() = model_->ScoreOf(Tally(one_model_, by_holdout));
    *scores.mutable_netfed() = model_->ScoreOf(Tally(own, by_holdout));
    scores.set_alone_rows(scores.rows());
    AddOutcome("graph", scores.netfed().loss(), scores);
  }

  Plan plan_;
  std::unique_ptr<Model> model_;
  size_t size_;
  std::unique_ptr<Coordinator> fit_;

  int phase_ = kOneModel;
  int64_t stage_ = 0;
  int64_t stage_began_ = 0;
  double lambda_ = std::numeric_limits<double>::infinity();
  double loss_before_ = 0;
  double rows_ = 0;
  std::vector<double> lambdas_;
  std::vector<double> losses_;
  // The two tallies at the end of a stage.
  std::vector<double> one_model_;
  std::vector<double> best_;
  std::vector<double> alone_;
  std::vector<double> last_;
};

}  // namespace

std::unique_ptr<Coordinator> MakeTuningCoordinator(const Plan& plan) {
  return std::make_unique<TuningCoordinator>(plan);
}

}  // namespace netfed::gtv::first_release
