#include "common/method/multilevel/trees/booster.h"

#include <algorithm>

#include "common/method/prediction/ceiling.h"

namespace netfed::multilevel {

Booster::Booster(const Plan& plan, const Guard& guard, std::vector<FitCoordinator*> fits)
    : plan_(plan),
      features_(static_cast<Index>(plan.inputs())),
      min_rows_(static_cast<double>(guard.most_too_few() + 1)),
      fits_(std::move(fits)),
      growers_(1 + FoldsOf(plan.spec)) {}

bool Booster::Advance(Packer& totals, bool is_out_of_rounds) {
  order_ = {};
  Matrix read;
  switch (phase_) {
    case Phase::kCounting:
      totals.Carry(read, Cuts::kCells, features_);
      cuts_ = Cuts::Of(read, std::max(min_rows_, 3.0));
      order_.has_cuts = true;
      phase_ = Phase::kSettling;
      [[fallthrough]];
    case Phase::kSettling:
      if (std::ranges::all_of(fits_, &FitCoordinator::is_done)) Settled();
      break;
    case Phase::kTrying:
      totals.Carry(read, std::ssize(CeilingFactorsOf(plan_)));
      Tried(read.minCoeff(), is_out_of_rounds);
      break;
    case Phase::kGrowing:
      if (is_out_of_rounds) end_of_batch_ = count_;
      Grown(totals);
      break;
    case Phase::kDone:
      break;
  }
  return read.allFinite();
}

void Booster::Grown(Packer& totals) {
  constexpr double kLeastRowsOfLeaf = 20;
  for (Grower& grower : growers_)
    grower.Advance(totals, cuts_, std::max(kLeastRowsOfLeaf, min_rows_));
  if (!std::ranges::all_of(growers_, &Grower::is_done)) return OrderGrowth();
  for (Grower& grower : growers_) order_.finished.push_back(std::exchange(grower, {}).tree());
  if (++count_ < end_of_batch_) return OrderGrowth();
  for (FitCoordinator* fit : fits_) fit->StepAgain();
  phase_ = Phase::kSettling;
}

void Booster::Settled() {
  phase_ = Phase::kTrying;
  order_.task = TreeOrder::Task::kTry;
}

void Booster::Tried(double loss, bool is_out_of_rounds) {
  constexpr int64_t kLeastPatience = 6;
  constexpr int64_t kLeastBatch = 3;
  // A smaller gain is not worth the trees that it takes.
  constexpr double kLeastGain = 5e-4;
  if (count_ == 0) first_loss_ = loss;
  if (count_ == 0 || !HasUnseenRows(plan_.spec) ||
      loss < best_loss_ - kLeastGain * std::abs(best_loss_)) {
    order_.marks = true;
    best_count_ = count_;
    best_loss_ = loss;
  }
  const int64_t most = plan_.spec.multilevel().trees();
  const bool goes_on =
      count_ < most && count_ - best_count_ < std::max(kLeastPatience, best_count_ / 2);
  if (goes_on && !is_out_of_rounds) {
    end_of_batch_ = std::min(most, count_ + std::max(kLeastBatch, count_ * 2 / 5));
    return OrderGrowth();
  }
  was_cut_short_ = goes_on;
  phase_ = Phase::kDone;
  order_.ends = true;
  if (first_loss_ > 0) order_.loss_left = best_loss_ / first_loss_;
}

void Booster::OrderGrowth() {
  phase_ = Phase::kGrowing;
  order_.task = TreeOrder::Task::kGrow;
  for (const Grower& grower : growers_) order_.growing.push_back(grower.tree());
}

void Booster::SaveOrLoad(Archive& archive) {
  auto phase = static_cast<int>(phase_);
  archive.SaveOrLoad("phase", phase);
  phase_ = static_cast<Phase>(phase);
  if (phase_ == Phase::kCounting) return;
  SaveOrLoadMessage(archive, "cuts", cuts_, features_);
  archive.SaveOrLoad("count", count_);
  archive.SaveOrLoad("end_of_batch", end_of_batch_);
  archive.SaveOrLoad("best_count", best_count_);
  archive.SaveOrLoad("best_loss", best_loss_);
  archive.SaveOrLoad("first_loss", first_loss_);
  archive.SaveOrLoad("was_cut_short", was_cut_short_);
  for (size_t forest = 0; forest < growers_.size(); ++forest) {
    Archive part = archive.Part(fmt::format("{}/", forest));
    growers_[forest].SaveOrLoad(part, cuts_);
    archive.Absorb(part);
  }
}

}  // namespace netfed::multilevel
