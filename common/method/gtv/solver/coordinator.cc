#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "common/method/core/lockstep.h"
#include "common/method/gtv/kernels/check_sums.h"
#include "common/method/gtv/solver/extrapolator.h"
#include "common/method/gtv/solver/solver.h"
#include "common/model/core/model.h"

namespace netfed::gtv {
namespace {

// Steps stop adapting once the residuals have not halved while the round count grew tenfold.
constexpr int64_t kPatience = 10;
constexpr int64_t kEarliestStall = 200;

// A fit that is still going after this many rounds gets the advice of its model.
constexpr int64_t kSlowRounds = 300;

// A non-convex fit creeps on for ever. It has settled once the objective of this many checks has
// stayed within a share of itself: a hundredth, at the default tolerance.
constexpr size_t kSettlingChecks = 10;
constexpr double kSettlingAllowance = 1e4;
// The share is of no less than this part of the first objective, as a perfect fit tends to 0.
constexpr double kPerfectFit = 1e-3;

// `error` as a share of `size`. A size may vanish (no edges, a perfect fit), so it is taken as at
// least that at which an error of mere `rounding` meets the tolerance.
double Relative(double error, double size, double rounding, double tolerance) {
  return error / std::max({size, rounding / tolerance, std::numeric_limits<double>::min()});
}

class FitCoordinator final : public Coordinator {
 public:
  explicit FitCoordinator(const Plan& plan)
      : spec_(plan.spec),
        is_convex_(plan.MakeModel()->is_convex()),
        advice_if_slow_(plan.AdviceIfSlow()) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    const bool leaps = sums.size() == kSumCount + Extrapolator::kSums;
    RETURN_IF_ERROR(ValidateSums(leaps ? sums.first(kSumCount) : sums, kSumCount, round));
    const double tolerance = spec_.tolerance() > 0 ? spec_.tolerance() : 1e-6;
    const double primal =
        Relative(std::sqrt(sums[kImbalanceSquared]), std::sqrt(sums[kPullSquared]),
                 kRounding * std::sqrt(sums[kSlopeSizeSquared]), kPrimalAllowance * tolerance);
    const double dual =
        Relative(sums[kEdgeGap], sums[kObjectiveSize], sums[kEdgeGapRounding], tolerance);
    const double residual = std::max(primal / kPrimalAllowance, dual);
    if (residual < best_residual_ / 2) {
      best_residual_ = residual;
      best_round_ = round;
    }

    if (first_round_ == 0) first_round_ = round;

    const bool has_settled = !is_convex_ && HasSettled(sums[kObjective], tolerance);
    Decision decision{.end = EndOfBatch(spec_, round, residual <= tolerance || has_settled),
                      .advice = std::vector<double>(kAdviceCount)};
    decision.advice[kFreezeSteps] =
        OneIf(round > kPatience * std::max(best_round_, kEarliestStall));
    if (leaps)
      std::ranges::copy(WeightsOfLeap(sums.subspan(kSumCount)),
                        std::back_inserter(decision.advice));
    if (round - first_round_ >= kSlowRounds && !advice_if_slow_.empty())
      decision.warnings = {"the fit is slow to converge; " + advice_if_slow_};
    decision.check.set_objective(sums[kObjective]);
    decision.check.set_primal_residual(primal);
    decision.check.set_dual_residual(dual);
    return decision;
  }

  void SaveOrLoad(Archive& archive) override {
    if (archive.graph_changed()) return;
    archive.SaveOrLoad("best_residual", best_residual_);
    archive.SaveOrLoad("best_round", best_round_);
    archive.SaveOrLoadList("objectives", objectives_);
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    if (sums.size() == 1 && std::isfinite(sums[0])) status.set_duality_gap(sums[0]);
    status.set_optimum_certified(status.converged() && is_convex_);
  }

 private:
  bool HasSettled(double objective, double tolerance) {
    objectives_.push_back(objective);
    if (objectives_.size() <= 1 + kSettlingChecks) return false;
    objectives_.erase(objectives_.begin() + 1);
    const auto [low, high] = std::ranges::minmax(std::span(objectives_).subspan(1));
    return high - low <=
           kSettlingAllowance * tolerance * std::max(low, kPerfectFit * objectives_.front());
  }

  v1::JobSpec spec_;
  bool is_convex_;
  std::string advice_if_slow_;
  double best_residual_ = std::numeric_limits<double>::infinity();
  int64_t best_round_ = 0;
  int64_t first_round_ = 0;
  std::vector<double> objectives_;  // The first, and the latest.
};

}  // namespace

std::unique_ptr<Coordinator> MakeFitCoordinator(const Plan& plan) {
  return std::make_unique<FitCoordinator>(plan);
}

}  // namespace netfed::gtv
