#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"
#include "common/method/core/lockstep.h"
#include "common/method/gtv/tuning/lambda_search.h"
#include "common/method/gtv/tuning/pooling.h"
#include "common/method/gtv/tuning/stage_watch.h"
#include "common/method/gtv/tuning/tuning.h"
#include "common/method/gtv/tuning/work_estimate.h"
#include "common/method/scores/sheet.h"
#include "common/model/core/model.h"

namespace netfed::gtv {
namespace {

// A stage before the last ends after this many rounds at the latest, and also when it has converged
// or settled to this tolerance.
constexpr int64_t kMostStageRounds = 2000;
constexpr double kRoughTolerance = 5e-6;

// The total of a check in kFusing or kTrials.
struct Trial {
  std::vector<double> fit;  // With the share of the components that are pooled.
  double own_objective = 0;
  Paired over_marked;
  v1::Score score;  // On the folds, or else on the holdout. Empty if no row is scored.
  bool has_holdout = false;
};

// A few wild predictions, as of a part of the graph whose rows hardly fix its model, must not
// decide the choice. This bound lets one row move the mean gain by about its standard error at
// most.
double LargestGain(const Paired& paired) {
  return 2 * std::sqrt(paired.pairs) * std::abs(paired.baseline);
}

class TuningCoordinator final : public Coordinator {
 public:
  explicit TuningCoordinator(const Plan& plan)
      : plan_(plan),

        model_(plan.MakeModel()),
        tally_size_(model_->NewTally().size()),
        search_(plan.spec.gtv().penalty() == v1::PENALTY_QUADRATIC ? 3 : 2),
        work_(plan.spec),
        fit_(MakeStageCoordinator()) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    if (sums.empty()) return ValidateSums(sums, 1, round);
    rows_ = sums.front();
    round_ = round;
    ASSIGN_OR_RETURN(Decision decision, DecidePhase(sums.subspan(1)));
    decision.advice = next_.AsAdvice();
    decision.postpones_checkpoint = next_.phase == Phase::kPooling;
    return decision;
  }

  void Show(v1::JobStatus& status) const override {
    if (rows_ > 0) status.set_rows(std::llround(rows_));
    if (FoldsOf(plan_.spec) == 0) return;
    status.clear_trials();
    for (const v1::Trial& trial : search_.Trials()) *status.add_trials() = trial;
    next_.phase == Phase::kLast ? status.set_lambda(next_.lambda) : status.clear_lambda();
    v1::Search& search = *status.mutable_search();
    search.Clear();
    search.set_step(next_.stage + 1);
    if (next_.stage > 0) search.set_lambda(next_.lambda);
    if (const std::optional<v1::Trial> best = search_.best()) *search.mutable_best() = *best;
    if (const std::optional<double> share = work_.ShareToGo())
      search.set_seconds_to_go(*share * status.train_seconds());
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    if (sums.empty()) return;
    status.clear_search();
    fit_->Conclude(sums.first(1), status);
    const int choices = std::max(status.trials_size(), 1);
    AddScores(*model_, {"graph", next_.by_holdout || plan_.spec.refit(), choices}, sums.subspan(1),
              status);
  }

  void SaveOrLoad(Archive& archive) override {
    next_.SaveOrLoad(archive);
    archive.SaveOrLoad("stage_began", stage_began_);
    archive.SaveOrLoad("rows", rows_);
    archive.SaveOrLoad("edge_weights", edge_weights_);
    archive.SaveOrLoad("joined_nodes", joined_nodes_);
    pooled_.SaveOrLoad(archive);
    search_.SaveOrLoad(archive);
    watch_.SaveOrLoad(archive);
    work_.SaveOrLoad(archive);
    if (archive.loading()) fit_ = MakeStageCoordinator();
    fit_->SaveOrLoad(archive);
  }

 private:
  bool is_out_of_rounds() const { return round_ >= plan_.spec.max_rounds(); }

  Decision GoOn() const {
    return {.end = is_out_of_rounds() ? v1::END_REASON_OUT_OF_ROUNDS : v1::END_REASON_UNSPECIFIED};
  }

  std::unique_ptr<Coordinator> MakeStageCoordinator() const {
    Plan plan = plan_;
    if (next_.phase != Phase::kLast) plan.spec.set_tolerance(kRoughTolerance);
    return MakeFitCoordinator(plan);
  }

  absl::StatusOr<Decision> DecidePhase(std::span<const double> sums) {
    if (next_.phase == Phase::kLast) {
      ASSIGN_OR_RETURN(const Decision decision, fit_->Decide(round_, sums));
      next_.details = decision.advice;
      work_.InLastFit(round_, decision.check);
      return decision;
    }
    if (next_.phase >= Phase::kFusing) return DecideStage(sums);
    if (next_.phase == Phase::kSurvey) {
      RETURN_IF_ERROR(
          ValidateSums(sums, kObjections + kMostLargeComponents + ScoreLayout::kSums, round_));
      edge_weights_ = sums[kEdgeWeights];
      joined_nodes_ = sums[kJoinedNodes];
      next_.score_layout = ScoreLayout::OfTotal(sums.last(ScoreLayout::kSums));
      pooling_.emplace(plan_, sums.subspan(kObjections, kMostLargeComponents));
    } else if (pooling_) {
      RETURN_IF_ERROR(ValidateSums(sums, pooling_->sums(), round_));
      pooling_->Take(sums);
    }
    if (!pooling_) return Fault("its checkpoint does not fit the job; submit the job again");
    next_.details = pooling_->Details();
    next_.phase = pooling_->is_done() ? Phase::kFusing : Phase::kPooling;
    if (pooling_->is_done()) pooled_ = pooling_->TakeShare();
    stage_began_ = round_;
    return GoOn();
  }

  absl::StatusOr<Trial> TrialIn(std::span<const double> sums) const {
    RETURN_IF_ERROR(ValidateSums(sums, kSumCount + 1 + Paired::kSums + 2 * tally_size_, round_));
    const std::span<const double> of_holdout = sums.last(tally_size_);
    const std::span<const double> tally =
        FoldsOf(plan_.spec) > 0 ? sums.last(2 * tally_size_).first(tally_size_) : of_holdout;
    std::vector<double> fit(sums.begin(), sums.begin() + kSumCount);
    fit[kObjective] += pooled_.objectives;
    fit[kObjectiveSize] += pooled_.objectives;
    fit[kPullSquared] += pooled_.slopes_squared;
    return Trial{.fit = std::move(fit),
                 .own_objective = sums[kSumCount] + pooled_.own_objective,
                 .over_marked = Paired::Of(sums.subspan(kSumCount + 1, Paired::kSums)),
                 .score = tally.front() > 0 ? model_->ScoreOf(tally) : v1::Score(),
                 .has_holdout = of_holdout.front() > 0};
  }

  absl::StatusOr<Decision> DecideStage(std::span<const double> sums) {
    ASSIGN_OR_RETURN(const Trial trial, TrialIn(sums));
    ASSIGN_OR_RETURN(Decision decision, fit_->Decide(round_, trial.fit));
    const bool has_converged = std::exchange(decision.end, GoOn().end) == v1::END_REASON_CONVERGED;
    decision.check.set_objective(trial.own_objective);
    const bool is_trial = next_.phase == Phase::kTrials;
    if (is_trial && trial.over_marked.pairs == 0 && trial.score.loss() > 0) {
      decision.warnings.emplace_back(
          "every site was away for a part of the search, so its lambda may be a poor one; submit "
          "the job again");
    }
    if ((IsStageDone(decision.check, trial) || has_converged) && !is_out_of_rounds())
      NextStage(trial);
    next_.largest_gain = LargestGain(trial.over_marked);
    is_trial ? work_.InTrial(round_, search_.tried(), search_.TrialsToGo())
             : work_.BeforeTrials(round_);
    return decision;
  }

  bool IsStageDone(const v1::Check& check, const Trial& trial) {
    watch_.Add(next_.phase == Phase::kFusing ? trial.score.loss()
                                             : trial.over_marked.baseline - trial.over_marked.gain);
    // The residuals of an exact fit are shares of mere rounding, and need never get small.
    if (trial.score.r2() > 1 - 1e-14) return true;
    if (round_ - stage_began_ >=
        std::min(kMostStageRounds, plan_.spec.max_rounds() / (2 * LambdaSearch::kMostTrials)))
      return true;
    if (next_.phase == Phase::kFusing) return watch_.IsNearlyExact(check);
    return watch_.IsGoodEnough(check, trial.over_marked) ||
           (search_.IsHopeless(trial.over_marked) && watch_.StaysBehind(trial.over_marked));
  }

  // About where a node's edges can just hold it to one model for all, against its own rows.
  double FirstLambda(const Trial& one_model) const {
    const double slopes_squared = one_model.fit[kPullSquared];
    const double objectives = one_model.fit[kObjectiveSize];
    // If one model fits perfectly, the slopes are only rounding, and any lambda gives that model.
    if (one_model.score.r2() > 1 - 1e-12 || objectives < 1e-12 * one_model.score.loss()) return 1;
    const double hold =
        plan_.spec.gtv().penalty() == v1::PENALTY_QUADRATIC
            ? 2 * slopes_squared / objectives
            : std::sqrt(slopes_squared / (joined_nodes_ * (1 + FoldsOf(plan_.spec))));
    const double lambda = hold * joined_nodes_ / (2 * edge_weights_);
    return std::isnormal(lambda) ? lambda : 1;
  }

  void NextStage(const Trial& trial) {
    if (next_.phase == Phase::kFusing) {
      next_.by_holdout = trial.has_holdout;
      search_.Begin(FirstLambda(trial));
      pooled_ = {};
    } else {
      next_.marks = search_.Take(trial.score.loss(), trial.over_marked);
    }
    const bool is_last = FoldsOf(plan_.spec) == 0 || search_.is_done();
    const double lambda = FoldsOf(plan_.spec) == 0 ? plan_.spec.gtv().lambda() : search_.lambda();
    // Networks that have grown apart do not find together again.
    next_.goes_back = !model_->is_convex() && (is_last || lambda > next_.lambda);
    next_.lambda = lambda;
    next_.phase = is_last ? Phase::kLast : Phase::kTrials;
    next_.details.clear();
    ++next_.stage;
    watch_ = {};
    stage_began_ = round_;
    fit_ = MakeStageCoordinator();
  }

  Plan plan_;

  std::unique_ptr<Model> model_;
  size_t tally_size_;
  SearchPlan next_;
  LambdaSearch search_;
  StageWatch watch_;
  WorkEstimate work_;
  std::unique_ptr<Coordinator> fit_;
  std::optional<Pooling> pooling_;
  Pooling::Share pooled_;

  int64_t round_ = 0;
  int64_t stage_began_ = 0;
  double rows_ = 0;
  double edge_weights_ = 0;
  double joined_nodes_ = 0;  // Those with an edge.
};

}  // namespace

std::unique_ptr<Coordinator> MakeTuningCoordinator(const Plan& plan) {
  return std::make_unique<TuningCoordinator>(plan);
}

}  // namespace netfed::gtv
