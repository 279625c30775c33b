#include "common/method/gtv/tuning/lambda_search.h"

#include <algorithm>
#include <cmath>

namespace netfed::gtv {
namespace {

// The way down ends this far past the least loss, if none has been clearly worse.
constexpr size_t kStepsPastTheLeast = 3;
// After a step that gains this share of the loss, the best is still far, and one is skipped.
constexpr double kLargeGain = 0.25;
// A smaller share is no reason to go further.
constexpr double kLeastGain = 1e-3;

// The gain's standard error. A few wild rows can inflate that until it hides any gain, so it counts
// as no more than if each row's difference were a third of the mean loss.
double ErrorOf(const Paired& paired) {
  return std::min(paired.error, std::abs(paired.baseline) / (3 * std::sqrt(paired.pairs)));
}

}  // namespace

// A whole step down must win by one standard error. A half step up is taken unless it loses by one,
// because the losses on both sides of it already speak for it.
bool LambdaSearch::Take(double loss, const Paired& over_best) {
  const double step = now_ - chosen_;
  const double errors = step <= -1 ? 1 : (step == 0.5 ? -1 : 0);
  const bool is_best = powers_.empty() || over_best.gain > errors * ErrorOf(over_best);
  powers_.push_back(now_);
  losses_.push_back(loss);
  gains_.push_back(over_best.gain + (gains_.empty() ? 0 : GainAt(chosen_)));
  if (is_best) chosen_ = now_;
  MoveOn(over_best);
  is_done_ = is_done_ || powers_.size() == kMostTrials || !std::isnormal(LambdaAt(now_));
  return is_best;
}

bool LambdaSearch::IsHopeless(const Paired& over_best) const {
  return !powers_.empty() && -over_best.gain > 2 * over_best.error;
}

void LambdaSearch::MoveOn(const Paired& over_best) {
  const bool is_best = now_ == chosen_;
  const double size = std::abs(over_best.baseline);
  const double gain = is_best ? over_best.gain / size : 0;
  descends_ =
      descends_ && !HasPassedTheLeast(kLeastGain * size) && (is_best || !IsHopeless(over_best));
  if (descends_) {
    now_ -= powers_.size() > 1 && gain > kLargeGain ? 2 : 1;
    return;
  }
  const std::optional<double> next =
      now_ == std::round(now_) ? NextNearTheBest(gain > kLeastGain) : std::nullopt;
  is_done_ = !next;
  now_ = next.value_or(now_);
}

bool LambdaSearch::HasPassedTheLeast(double least_gain) const {
  size_t least = 0;
  for (size_t i = 1; i < losses_.size(); ++i) {
    if (gains_[i] - gains_[least] > least_gain) least = i;
  }
  return losses_.size() - least > kStepsPastTheLeast;
}

std::optional<double> LambdaSearch::NextNearTheBest(bool has_gained) const {
  const auto [lowest, highest] = std::ranges::minmax(powers_);
  if (chosen_ == highest) {
    if (chosen_ == 0) return 1;
    if (!has_gained) return std::nullopt;
    return chosen_ + (GainAt(chosen_) < 0 ? 2 : 1);
  }
  if (!HasTried(chosen_ + 1)) return chosen_ + 1;
  if (chosen_ == lowest) return std::nullopt;
  if (!HasTried(chosen_ - 1)) return chosen_ - 1;
  return SideOfLeast() == 0 ? std::nullopt : std::optional(chosen_ + SideOfLeast() / 2);
}

// By the parabola through the best loss and its two neighbours: 1 or -1 if its least is nearer to
// the half step on that side.
double LambdaSearch::SideOfLeast() const {
  const double below = GainAt(chosen_) - GainAt(chosen_ - 1);
  const double above = GainAt(chosen_) - GainAt(chosen_ + 1);
  return below > 3 * above ? 1 : (above > 3 * below ? -1 : 0);
}

double LambdaSearch::LambdaAt(double power) const {
  return first_lambda_ * std::pow(ratio_, power);
}

bool LambdaSearch::HasTried(double power) const { return std::ranges::count(powers_, power) > 0; }

size_t LambdaSearch::IndexOf(double power) const {
  return std::ranges::find(powers_, power) - powers_.begin();
}

std::optional<v1::Trial> LambdaSearch::best() const {
  if (powers_.empty()) return std::nullopt;
  v1::Trial trial;
  trial.set_lambda(LambdaAt(chosen_));
  trial.set_loss(losses_[IndexOf(chosen_)]);
  return trial;
}

std::vector<v1::Trial> LambdaSearch::Trials() const {
  std::vector<v1::Trial> trials(powers_.size());
  for (size_t i = 0; i < trials.size(); ++i) {
    trials[i].set_lambda(LambdaAt(powers_[i]));
    trials[i].set_loss(losses_[i]);
  }
  std::ranges::sort(trials, std::greater(), &v1::Trial::lambda);
  return trials;
}

int LambdaSearch::TrialsToGo() const {
  if (is_done_) return 0;
  return descends_ ? (powers_.empty() ? 5 : 3) : 1;
}

void LambdaSearch::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("first_lambda", first_lambda_);
  archive.SaveOrLoadList("gains", gains_);
  archive.SaveOrLoadList("powers", powers_);
  archive.SaveOrLoadList("losses", losses_);
  archive.SaveOrLoad("power_now", now_);
  archive.SaveOrLoad("chosen", chosen_);
  archive.SaveOrLoad("descends", descends_);
  archive.SaveOrLoad("is_done", is_done_);
}

}  // namespace netfed::gtv
