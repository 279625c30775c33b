#include <cmath>
#include <optional>

#include "common/method/core/lockstep.h"
#include "common/method/multilevel/classical/classical.h"
#include "common/method/multilevel/classical/conclusion.h"
#include "common/platform/base/text.h"

namespace netfed::multilevel::classical {
namespace {

class ClassicalCoordinator final : public Coordinator {
 public:
  ClassicalCoordinator(const Plan& plan, const DataSummary& data)
      : plan_(plan),
        features_(std::ssize(plan.matrix.inputs())),
        coefficients_(CoefficientsOf(plan)),
        scaling_(data.scaling) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    Decision decision;
    if (stage_ == Stage::kEnd) {
      decision.check = search_->check();
      decision.end = EndOfBatch(plan_.spec, plan_.spec.max_rounds(), search_->converged());
      return decision;
    }
    Packer totals = Packer::ToRead(sums);
    Packer advice = Packer::ToWrite();
    const absl::Status overflow = Fault(
        "the sites' sums in round {} overflowed; look for huge values in the rows, or change their "
        "unit",
        round);
    if (!AllFinite(sums)) return overflow;
    RETURN_IF_ERROR(stage_ < Stage::kFirstStep ? Begin(totals, advice, decision)
                                               : Step(round, overflow, totals, advice, decision));
    if (!totals.was_read_whole())
      return Fault("the sites' sums in round {} do not fit the method", round);
    decision.advice = std::move(advice).written();
    decision.advice.insert(decision.advice.begin(), static_cast<double>(stage_));
    decision.closes = stage_ == Stage::kEnd;
    // A checkpoint is stored a round after it is asked for, and none may lie within the closing.
    decision.postpones_checkpoint = stage_ >= Stage::kLastStep;
    if (AllFinite(decision.advice)) return decision;
    return overflow;
  }

  void Show(v1::JobStatus& status) const override { status.set_rows(std::llround(counts_.rows)); }

  void Conclude(std::span<const double> /*sums*/, v1::JobStatus& status) override {
    if (!figures_.empty()) status.set_dispersion(figures_[0]);
    if (figures_.size() < 3) return;
    status.set_log_likelihood(figures_[1]);
    status.set_aic(figures_[2]);
  }

  void SaveOrLoad(Archive& archive) override {
    // The learners begin again too.
    if (archive.graph_changed()) return;
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    SaveOrLoadMessage(archive, "counts", counts_, features_);
    if (stage_ < Stage::kFirstStep) return;
    SaveOrLoadMessage(archive, "moments", moments_, Shape());
    if (archive.loading()) SetUp();
    search_->SaveOrLoad(archive);
    archive.SaveOrLoadList("summary", figures_);
  }

 private:
  void SetUp() {
    setup_ = std::make_unique<Setup>(plan_, coefficients_, scaling_, counts_, moments_,
                                     kLevelOfFormulas);
    design_ = std::make_unique<Design>(plan_, *setup_);
    search_ = std::make_unique<Search>(plan_, *setup_, *design_);
  }

  absl::Status Begin(Packer& totals, Packer& advice, Decision& decision) {
    if (stage_ == Stage::kCounts) {
      counts_ = Read<Counts>(totals, features_);
      if (counts_.rows == 0) return BadInput("holdout leaves no row to learn from; lower it");
      decision.warnings = WarningsOfCounts(plan_, coefficients_, counts_);
      stage_ = Stage::kMoments;
      counts_.Carry(advice, features_);
      return absl::OkStatus();
    }
    moments_ = Read<Moments>(totals, Shape());
    RETURN_IF_ERROR(ValidateData(plan_, counts_, moments_));
    SetUp();
    stage_ = Stage::kFirstStep;
    moments_.Carry(advice, Shape());
    Point(search_->point()).Carry(advice, *design_);
    return absl::OkStatus();
  }

  absl::Status Step(int64_t round, const absl::Status& overflow, Packer& totals, Packer& advice,
                    Decision& decision) {
    const auto total = Read<Expansion>(totals, *design_);
    if (total.overflows > 0 && stage_ != Stage::kSteps) return overflow;
    if (stage_ != Stage::kLastStep) {
      stage_ = search_->Advance(total, round >= plan_.spec.max_rounds()) ? Stage::kLastStep
                                                                         : Stage::kSteps;
      decision.check = search_->check();
      Point(search_->point()).Carry(advice, *design_);
      return absl::OkStatus();
    }
    const auto extras = Read<Extras>(totals, *design_);
    if (extras.overflows > 0 && (design_->is_robust || !design_->tests_hazards)) return overflow;
    if (design_->kind == Design::Kind::kNodeIntercepts && extras.nodes == 0)
      return BadInput(
          "every node's labels are all alike, so `+ node` leaves nothing to learn; "
          "take it out, or write (1 | node)");
    Conclusion found = Conclusion::Of(plan_, *setup_, *design_, *search_, total, extras);
    stage_ = Stage::kEnd;
    figures_ = found.figures;
    found.findings.Carry(advice, *design_);
    decision.check = search_->check();
    decision.warnings = Warnings(round, found, extras);
    return absl::OkStatus();
  }

  std::vector<std::string> Warnings(int64_t round, const Conclusion& found,
                                    const Extras& extras) const {
    constexpr double kFewClusters = 20;
    FitFacts facts = search_->Facts();
    facts.residual_df = found.residual_df;
    std::vector<std::string> warnings = WarningsOfFit(plan_, coefficients_, setup_->shape, facts);
    if (design_->has_clusters && extras.clusters < kFewClusters)
      warnings.push_back(fmt::format("the errors rest on only {}, and are likely to be too small",
                                     Count(std::llround(extras.clusters), "cluster")));
    if (!search_->converged() && round < plan_.spec.max_rounds())
      warnings.emplace_back(
          "the search for the greatest likelihood has stalled, so more rounds would not help; let "
          "fewer weights vary");
    return warnings;
  }

  Plan plan_;
  Index features_;
  std::vector<Coefficient> coefficients_;
  Scaling scaling_;
  Stage stage_ = Stage::kCounts;
  Counts counts_ = AllZero<Counts>(features_);
  Moments moments_;
  std::unique_ptr<Setup> setup_;
  std::unique_ptr<Design> design_;
  std::unique_ptr<Search> search_;
  std::vector<double> figures_;
};

}  // namespace

std::unique_ptr<Coordinator> MakeCoordinator(const Plan& plan, const DataSummary& data) {
  return std::make_unique<ClassicalCoordinator>(plan, data);
}

}  // namespace netfed::multilevel::classical
