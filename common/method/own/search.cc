#include "common/method/own/search.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/coordinator.h"

namespace netfed::own {
namespace {

constexpr double kFactor = 3;
constexpr int kMostTrials = 7;

}  // namespace

void Search::Add(double lambda, double loss, const Paired& against_best) {
  lambdas_.push_back(lambda);
  losses_.push_back(loss);
  are_clearly_worse_.push_back(OneIf(-against_best.gain > against_best.error));
}

size_t Search::Best() const { return std::ranges::min_element(losses_) - losses_.begin(); }

// It goes down until a trial is clearly worse, or two have gained nothing. If none below the first
// has gained, it then goes up while that gains more than a trifle.
std::optional<double> Search::Next() const {
  constexpr double kTrifle = 1e-3;
  if (trials() == kMostTrials) return std::nullopt;
  const size_t last = lambdas_.size() - 1;
  if (lambdas_[last] > lambdas_[0]) {
    const double before = *std::min_element(losses_.begin(), losses_.end() - 1);
    if (losses_[last] < before - kTrifle * std::abs(before)) return lambdas_[last] * kFactor;
    return std::nullopt;
  }
  if (are_clearly_worse_[last] == 0 && last < Best() + 2) return lambdas_[last] / kFactor;
  return Best() == 0 ? std::optional(lambdas_[0] * kFactor) : std::nullopt;
}

void Search::Show(v1::JobStatus& status) const {
  status.clear_trials();
  for (size_t i = 0; i < lambdas_.size(); ++i) {
    v1::Trial& trial = *status.add_trials();
    trial.set_lambda(lambdas_[i]);
    trial.set_loss(losses_[i]);
  }
  std::sort(status.mutable_trials()->begin(), status.mutable_trials()->end(),
            [](const v1::Trial& a, const v1::Trial& b) { return a.lambda() > b.lambda(); });
}

void Search::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoadList("lambdas", lambdas_);
  archive.SaveOrLoadList("losses", losses_);
  archive.SaveOrLoadList("are_clearly_worse", are_clearly_worse_);
}

}  // namespace netfed::own
