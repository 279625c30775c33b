#include "common/method/gtv/tuning/stage_watch.h"

#include <algorithm>
#include <cmath>

#include "common/numeric/dense.h"

namespace netfed::gtv {
namespace {

constexpr double kRoughPrimal = 2e-2;
constexpr double kDualOfOneModel = 1e-3;
constexpr double kDualOfTrial = 2e-2;
// A loss is steady if it swings by this share of itself, or of the error of its gain.
constexpr double kSteadyLoss = 2e-3;
constexpr double kSteadyGain = 0.1;
constexpr double kSwingsToCatchUp = 5;

}  // namespace

bool StageWatch::IsNearlyExact(const v1::Check& check) const {
  return Swing() <= kSteadyLoss * std::abs(losses_.back()) &&
         check.primal_residual() <= kRoughPrimal && check.dual_residual() <= kDualOfOneModel;
}

bool StageWatch::IsGoodEnough(const v1::Check& check, const Paired& over_best) const {
  return Swing() <=
             std::max(kSteadyLoss * std::abs(losses_.back()), kSteadyGain * over_best.error) &&
         check.primal_residual() <= kRoughPrimal && check.dual_residual() <= kDualOfTrial;
}

bool StageWatch::StaysBehind(const Paired& over_best) const {
  return kSwingsToCatchUp * Swing() < -over_best.gain;
}

// Over the last third of the stage, so that a slow drift shows too.
double StageWatch::Swing() const {
  if (losses_.size() < 2) return kInfinity;
  const auto [low, high] =
      std::ranges::minmax(std::span(losses_).last(std::max<size_t>(2, losses_.size() / 3 + 1)));
  return high - low;
}

}  // namespace netfed::gtv
