#include <array>
#include <deque>
#include <optional>

#include "common/method/multilevel/effects.h"
#include "common/method/multilevel/models.h"
#include "common/method/multilevel/multilevel.h"
#include "common/method/multilevel/scoring.h"
#include "common/method/multilevel/site/first_totals.h"
#include "common/method/multilevel/stages.h"
#include "common/method/prediction/ceiling.h"

namespace netfed::multilevel {
namespace {

// Every round is a check, and waits for its advice.
class SiteLearner final : public Learner {
 public:
  explicit SiteLearner(const Task& task)
      : task_(task),
        features_(static_cast<Index>(task.rows.features())),
        coefficients_(CoefficientsOf(task.plan)),
        own_counts_(CountRows(task)),
        keys_(OwnKeys(task)) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    exchanged_.clear();
    if (stage_ == Stage::kCounts) exchanged_.push_back(&keys_);
    for (size_t fit = 0; fit < orders_.size(); ++fit) {
      if (VectorArray* vectors = fits_[fit].Begin(std::move(orders_[fit])))
        exchanged_.push_back(vectors);
    }
    for (const VectorArray* vectors : exchanged_) {
      std::vector<v1::Parcel> parts(to_peers.size());
      Publish(task_.graph, *vectors, parts);
      for (size_t p = 0; p < parts.size(); ++p) *to_peers[p].add_parts() = std::move(parts[p]);
    }
    return absl::OkStatus();
  }

  bool is_silent() const override { return exchanged_.empty() && task_.level >= kLevelOfOwnModels; }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    for (size_t p = 0; p < from_peers.size(); ++p) {
      if (from_peers[p].parts_size() != std::ssize(exchanged_))
        return Malformed(task_.graph.peers[p]);
      for (int part = 0; part < from_peers[p].parts_size(); ++part)
        RETURN_IF_ERROR(Absorb(task_.graph.peers[p], from_peers[p].parts(part), *exchanged_[part]));
    }
    // The rounds that the errors and scores take beyond max_rounds are not counted.
    round_ = std::min(round_ + 1, task_.plan.spec.max_rounds());
    return CheckReport{.round = round_, .sums = TakeSums(), .waits = true, .conclude = [this] {
                         return Conclude();
                       }};
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    if (std::exchange(begins_again_, false)) return absl::OkStatus();
    const absl::Status unfit = Fault("the registry sent advice that does not fit the method");
    Packer packer = Packer::ToRead(advice);
    const Stage before = stage_;
    packer.CarryChoice(stage_, Stage::kEnd);
    if (!Follows(stage_, before) || !AllFinite(advice)) return unfit;
    if (stage_ == Stage::kEnd) {
      std::array<double, ScoreLayout::kAdvice> score_layout{};
      packer.Carry(score_layout);
      score_layout_ = ScoreLayout::OfAdvice(score_layout);
      if (HasCeiling(task_.plan, task_.level))
        packer.CarryChoice(ceiling_factor_, CeilingFactorsOf(task_.plan).size() - 1);
      orders_.clear();
      return packer.was_read_whole() ? absl::OkStatus() : unfit;
    }
    if (stage_ == Stage::kMoments) {
      counts_ = Read<Counts>(packer, features_);
      return packer.was_read_whole() ? AdmitTotals(task_, coefficients_, own_counts_, counts_)
                                     : unfit;
    }
    if (stage_ == Stage::kFirstStep) {
      moments_ = Read<Moments>(packer, ShapeByCounts());
      SetUp();
    }
    orders_.clear();
    for (const SiteFit& fit : fits_) {
      if (!fit.CanObey(orders_.emplace_back(Read<Order>(packer, fit.shape())))) return unfit;
    }
    if (trees_ && !trees_->Obey(packer)) return unfit;
    if (stage_ == Stage::kScoreLayout) {
      found_.dispersion = fits_[0].dispersion();
      found_.main = Read<Summary>(packer, setup_->shape);
      if (!setup_->trends.empty()) found_.trends = Read<Summary>(packer, setup_->shape);
      found_.has_unit_dispersion =
          task_.plan.family->traits.dispersion == Dispersion::kAtLeastOne &&
          task_.level >= kLevelOfFairCurves && fits_[0].dispersion() == 1;
    }
    return packer.was_read_whole() ? absl::OkStatus() : unfit;
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    // Other sites make other totals, which the guard must see anew.
    begins_again_ = archive.graph_changed();
    if (begins_again_) return;
    auto stage = static_cast<int>(stage_);
    archive.SaveOrLoad("stage", stage);
    stage_ = static_cast<Stage>(stage);
    archive.SaveOrLoadBySlot("keys", task_.graph, keys_.values());
    if (stage_ == Stage::kCounts) return;
    SaveOrLoadMessage(archive, "counts", counts_, features_);
    if (stage_ == Stage::kMoments) return;
    SaveOrLoadMessage(archive, "moments", moments_, ShapeByCounts());
    if (archive.loading()) SetUp();
    for (size_t fit = 0; fit < fits_.size(); ++fit) {
      Archive part = archive.Part(fmt::format("{}/", fit));
      fits_[fit].SaveOrLoad(part);
      archive.Absorb(part);
    }
    if (!trees_) return;
    Archive part = archive.Part("trees/");
    trees_->SaveOrLoad(part);
    archive.Absorb(part);
  }

 private:
  static bool Follows(Stage stage, Stage before) {
    return static_cast<int>(stage) == static_cast<int>(before) + 1 ||
           (stage == Stage::kSteps && before == stage);
  }

  Shape ShapeByCounts() const { return ShapeOf(task_.plan, coefficients_, counts_, task_.level); }

  void SetUp() {
    setup_ = std::make_unique<Setup>(task_.plan, coefficients_, ScalingOf(task_.start), counts_,
                                     moments_, task_.level);
    site_ = std::make_unique<SiteContext>(task_, *setup_, keys_);
    if (GrowsTrees(task_.plan)) trees_ = std::make_unique<SiteTrees>(*site_);
    for (const FitPlan& fit : PlanAllFits(task_.plan, *setup_)) {
      fits_.emplace_back(*site_, fit.ShapeIn(*setup_), fit.left_out);
      if (fit.has_trees) trees_->Join(fits_.back(), fit.left_out, /*grows=*/!fit.is_pooled);
    }
  }

  Sums TakeSums() {
    if (stage_ == Stage::kCounts) return ExactSums(Written(own_counts_, features_));
    if (stage_ == Stage::kMoments) {
      const Shape shape = ShapeByCounts();
      return ExactSums(Written(TakeMoments(task_, shape, counts_.label_mean()), shape));
    }
    if (stage_ == Stage::kScoreLayout) return SumsForScoreLayout(*site_, fits_);
    if (stage_ == Stage::kEnd) return {};
    Sums sums;
    for (SiteFit& fit : fits_) sums.Append(Sums::Fixed(fit.End()));
    if (trees_)
      sums.Append(trees_->task() == TreeOrder::Task::kTry ? LossesUnderCeilings(*site_, fits_)
                                                          : Sums::Run(trees_->TakeSums()));
    return sums;
  }

  SiteResult Conclude() const {
    const bool is_trained =
        stage_ == Stage::kEnd && (!task_.plan.options.needs_errors || fits_[0].has_errors());
    SiteResult result{.trained = std::vector<bool>(task_.graph.own(), is_trained)};
    if (!is_trained) return result;
    if (ceiling_factor_ > 0) result.ceiling_factor = CeilingFactorsOf(task_.plan)[ceiling_factor_];
    ScoreUnseenRows(*site_, fits_, score_layout_, result);
    AddModels({*site_, fits_, found_, trees_.get()}, result);
    return result;
  }

  Task task_;
  Index features_;
  std::vector<Coefficient> coefficients_;
  Counts own_counts_;
  VectorArray keys_;

  int64_t round_ = 0;
  Stage stage_ = Stage::kCounts;
  bool begins_again_ = false;  // The advice at hand is from before that.
  Counts counts_;
  Moments moments_;
  std::unique_ptr<Setup> setup_;
  std::unique_ptr<SiteContext> site_;
  std::deque<SiteFit> fits_;
  std::vector<Order> orders_;
  std::vector<VectorArray*> exchanged_;
  Estimates found_;
  std::unique_ptr<SiteTrees> trees_;
  ScoreLayout score_layout_;
  size_t ceiling_factor_ = 0;  // Its place.
};

}  // namespace

std::unique_ptr<Learner> MakeLearner(const Task& task) {
  return std::make_unique<SiteLearner>(task);
}

}  // namespace netfed::multilevel
