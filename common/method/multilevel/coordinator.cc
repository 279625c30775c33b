#include <deque>
#include <utility>

#include "common/method/core/lockstep.h"
#include "common/method/multilevel/multilevel.h"
#include "common/method/multilevel/registry/fit_coordinator.h"
#include "common/method/multilevel/registry/remarks.h"
#include "common/method/multilevel/stages.h"
#include "common/method/multilevel/trees/booster.h"
#include "common/method/prediction/ceiling.h"
#include "common/method/scores/sheet.h"

namespace netfed::multilevel {
namespace {

class JobCoordinator final : public Coordinator {
 public:
  JobCoordinator(const Plan& plan, const DataSummary& data)
      : plan_(plan),
        features_(std::ssize(plan.matrix.inputs())),
        coefficients_(CoefficientsOf(plan)),
        scaling_(data.scaling),

        level_(data.level),
        guard_(data.guard) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    Decision decision;
    Packer totals = Packer::ToRead(sums);
    if (stage_ >= Stage::kScoreLayout) return DecideOnScores(round, sums);
    const bool is_finite = stage_ < Stage::kFirstStep ? AllFinite(sums) : Step(round, totals);
    if (stage_ == Stage::kCounts) counts_ = Read<Counts>(totals, features_);
    if (stage_ == Stage::kMoments)
      moments_ = Read<Moments>(totals, ShapeOf(plan_, coefficients_, counts_, level_));
    if (!totals.was_read_whole())
      return Fault("the sites' sums in round {} do not fit the method", round);
    if (is_finite) RETURN_IF_ERROR(NextStage(decision));
    if (is_finite) decision.advice = Advice();
    if (is_finite && AllFinite(decision.advice)) return decision;
    return Fault(
        "the sites' sums in round {} overflowed; look for huge values in the rows, or change their "
        "unit",
        round);
  }

  void Show(v1::JobStatus& status) const override {
    status.set_rows(std::llround(counts_.rows));
    if (booster_) status.set_trees(booster_->kept());
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    AddScores(*plan_.MakeModel(), {"multilevel model", plan_.spec.holdout() > 0}, sums, status);
    if (!plan_.is_private && !fits_.empty())
      status.set_dispersion(fits_[0].dispersion() * setup_->label_scale * setup_->label_scale);
  }

  void SaveOrLoad(Archive& archive) override {
    // The learners begin again too.
    if (archive.graph_changed()) return;
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    SaveOrLoadMessage(archive, "counts", counts_, features_);
    if (stage_ < Stage::kFirstStep) return;
    SaveOrLoadMessage(archive, "moments", moments_, ShapeOf(plan_, coefficients_, counts_, level_));
    if (archive.loading()) SetUp();
    for (size_t fit = 0; fit < fits_.size(); ++fit) {
      Archive part = archive.Part(fmt::format("{}/", fit));
      fits_[fit].SaveOrLoad(part);
      archive.Absorb(part);
    }
    if (!booster_) return;
    Archive part = archive.Part("trees/");
    booster_->SaveOrLoad(part);
    archive.Absorb(part);
  }

 private:
  void SetUp() {
    setup_ = std::make_unique<Setup>(plan_, coefficients_, scaling_, counts_, moments_, level_);
    std::vector<FitCoordinator*> with_trees;
    for (const FitPlan& fit : PlanAllFits(plan_, *setup_)) {
      fits_.emplace_back(
          plan_, *setup_, fit.ShapeIn(*setup_),
          /*is_main=*/(fits_.empty() || fit.is_for_trends) && plan_.options.needs_errors);
      if (fit.has_trees) with_trees.push_back(&fits_.back());
    }
    if (GrowsTrees(plan_)) booster_ = std::make_unique<Booster>(plan_, guard_, with_trees);
  }

  bool Step(int64_t round, Packer& totals) {
    bool is_finite = true;
    for (FitCoordinator& fit : fits_)
      is_finite = fit.Advance(totals, round >= plan_.spec.max_rounds()) && is_finite;
    return (!booster_ || booster_->Advance(totals, round >= plan_.spec.max_rounds())) && is_finite;
  }

  absl::StatusOr<Decision> DecideOnScores(int64_t round, std::span<const double> sums) {
    Decision decision{.check = fits_[0].check(), .postpones_checkpoint = true};
    if (std::exchange(stage_, Stage::kEnd) == Stage::kEnd) {
      const bool has_converged = fits_[0].converged() && !(booster_ && booster_->was_cut_short());
      decision.end = EndOfBatch(plan_.spec, round, has_converged || !plan_.options.needs_errors);
      return decision;
    }
    const size_t factors = HasCeiling(plan_, level_) ? CeilingFactorsOf(plan_).size() : 0;
    RETURN_IF_ERROR(ValidateSums(sums, ScoreLayout::kSums + factors, round));
    Packer advice = Packer::ToWrite();
    advice.CarryChoice(stage_, Stage::kEnd);
    auto score_layout = ScoreLayout::OfTotal(sums.first(ScoreLayout::kSums)).AsAdvice();
    advice.Carry(score_layout);
    if (factors > 0) {
      size_t factor = ChooseCeilingFactor(sums.last(factors));
      advice.CarryChoice(factor, factors - 1);
    }
    decision.advice = std::move(advice).written();
    return decision;
  }

  absl::Status NextStage(Decision& decision) {
    if (stage_ == Stage::kCounts) {
      if (counts_.rows == 0) return BadInput("holdout leaves no row to learn from; lower it");
      if (plan_.options.remarks_on_rows)
        decision.warnings = WarningsOfCounts(plan_, coefficients_, counts_);
      stage_ = Stage::kMoments;
    } else if (stage_ == Stage::kMoments) {
      if (plan_.options.remarks_on_rows) RETURN_IF_ERROR(ValidateData(plan_, counts_, moments_));
      SetUp();
      stage_ = Stage::kFirstStep;
    } else {
      decision.check = fits_[0].check();
      const bool is_done = std::ranges::all_of(fits_, &FitCoordinator::is_done) &&
                           (!booster_ || booster_->is_done());
      stage_ = is_done ? Stage::kScoreLayout : Stage::kSteps;
      decision.closes = stage_ == Stage::kScoreLayout;
      decision.postpones_checkpoint =
          std::ranges::any_of(fits_, &FitCoordinator::is_sampling) || decision.closes;
      if (stage_ == Stage::kScoreLayout && plan_.options.remarks_on_rows)
        decision.warnings = WarningsOfFit(plan_, coefficients_, setup_->shape, fits_[0].Facts());
    }
    return absl::OkStatus();
  }

  std::vector<double> Advice() {
    Packer advice = Packer::ToWrite();
    advice.CarryChoice(stage_, Stage::kEnd);
    if (stage_ == Stage::kMoments) counts_.Carry(advice, features_);
    if (stage_ == Stage::kFirstStep) moments_.Carry(advice, setup_->shape);
    for (FitCoordinator& fit : fits_) fit.WriteOrder(advice);
    if (booster_) booster_->WriteOrder(advice);
    if (stage_ == Stage::kScoreLayout) fits_[0].summary().Carry(advice, setup_->shape);
    if (stage_ == Stage::kScoreLayout && !setup_->trends.empty())
      fits_.back().summary().Carry(advice, setup_->shape);
    return std::move(advice).written();
  }

  Plan plan_;
  Index features_;
  std::vector<Coefficient> coefficients_;
  Scaling scaling_;

  int64_t level_;
  Guard guard_;

  Stage stage_ = Stage::kCounts;
  Counts counts_;
  Moments moments_;
  std::unique_ptr<Setup> setup_;
  std::deque<FitCoordinator> fits_;
  std::unique_ptr<Booster> booster_;
};

}  // namespace

std::unique_ptr<Coordinator> MakeCoordinator(const Plan& plan, const DataSummary& data) {
  return std::make_unique<JobCoordinator>(plan, data);
}

}  // namespace netfed::multilevel
