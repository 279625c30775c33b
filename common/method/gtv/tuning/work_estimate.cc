#include "common/method/gtv/tuning/work_estimate.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"
#include "common/method/gtv/kernels/check_sums.h"

namespace netfed::gtv {
namespace {

// The last fit takes about as many rounds as this many trials.
constexpr double kTrialsInLastFit = 5;

}  // namespace

WorkEstimate::WorkEstimate(const v1::JobSpec& spec)
    : fits_(1 + FoldsOf(spec)),
      tolerance_(spec.tolerance()),
      max_rounds_(static_cast<double>(spec.max_rounds())) {}

void WorkEstimate::BeforeTrials(int64_t round) {
  trials_began_ = trials_ended_ = static_cast<double>(round);
}

void WorkEstimate::InTrial(int64_t round, int trials_ended, int trials_to_go) {
  trials_ended_ = static_cast<double>(round);
  if (trials_ended > 0) rounds_of_trial_ = (trials_ended_ - trials_began_) / trials_ended;
  done_ = fits_ * trials_ended_;
  to_go_ = rounds_of_trial_ * (fits_ * trials_to_go + kTrialsInLastFit);
}

// The residual tends to fall by the same factor in equal times.
void WorkEstimate::InLastFit(int64_t round, const v1::Check& check) {
  const double rounds = static_cast<double>(round) - trials_ended_;
  const double residual =
      std::max(check.primal_residual() / kPrimalAllowance, check.dual_residual());
  if (first_residual_ == 0) first_residual_ = residual;
  done_ = fits_ * trials_ended_ + rounds;
  to_go_ = residual < first_residual_ / 2
               ? rounds * std::log(residual / tolerance_) / std::log(first_residual_ / residual)
               : std::max(kTrialsInLastFit * rounds_of_trial_, rounds);
  to_go_ = std::fmin(std::fmax(to_go_, 0), max_rounds_ - static_cast<double>(round));
}

std::optional<double> WorkEstimate::ShareToGo() const {
  return rounds_of_trial_ > 0 ? std::optional(to_go_ / done_) : std::nullopt;
}

void WorkEstimate::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("trials_began", trials_began_);
  archive.SaveOrLoad("trials_ended", trials_ended_);
  archive.SaveOrLoad("rounds_of_trial", rounds_of_trial_);
  archive.SaveOrLoad("first_residual", first_residual_);
  archive.SaveOrLoad("work_done", done_);
  archive.SaveOrLoad("work_to_go", to_go_);
}

}  // namespace netfed::gtv
