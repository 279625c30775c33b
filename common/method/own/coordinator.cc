#include <algorithm>
#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/own/held_out.h"
#include "common/method/own/own.h"
#include "common/method/own/search.h"

namespace netfed::own {
namespace {

double Ratio(double part, double whole) { return part > 0 ? std::min(part / whole, 1e30) : 0; }

v1::Check CheckOf(std::span<const double> sums, double lambda) {
  // A gradient this small against the objective over the models' size is next to none.
  constexpr double kFlat = 1e-3;
  const double objective = sums[kLoss] + sums[kPenalty];
  const double size = std::sqrt(sums[kSize]);
  v1::Check check;
  check.set_objective(objective);
  check.set_primal_residual(
      Ratio(std::sqrt(sums[kImbalance]) - std::sqrt(sums[kRounding]),
            std::max(std::sqrt(sums[kPull]), Ratio(kFlat * std::abs(objective), size))));
  check.set_dual_residual(lambda == kNoLimit ? Ratio(sums[kDisagreement], sums[kSize])
                                             : Ratio(sums[kGap], std::abs(objective)));
  return check;
}

// About where a node's edges can just hold it to the one model whose check this is.
double FirstLambda(v1::Penalty penalty, std::span<const double> sums) {
  const double degree = 2 * sums[kEdgeWeight] / sums[kNodes];
  const double force =
      penalty == v1::PENALTY_QUADRATIC
          ? 2 * sums[kPull] / std::abs(sums[kLoss])
          : std::sqrt(sums[penalty == v1::PENALTY_L1 ? kPullOfAWeight : kPull] / sums[kNodes]);
  return std::isnormal(force / degree) ? force / degree : 1;
}

// Takes a job through its fits, one after another.
class OwnCoordinator final : public Coordinator {
 public:
  explicit OwnCoordinator(v1::JobSpec spec)
      : spec_(std::move(spec)), advice_(Advice::First(spec_)) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    RETURN_IF_ERROR(ValidateSums(sums, kCheckSums + Paired::kSums, round));
    if (spec_.holdout() > 0 && sums[kRowsHeldOut] == 0)
      return BadInput(
          "holdout leaves no row to score, as a node holds out at least its site's min_rows or "
          "none; raise it, or give gtv.lambda alone");
    has_reach_ = sums[kSitesWithReach] > 0;
    Decision decision{.check = CheckOf(sums, advice_.lambda)};
    const int64_t rounds = round - advice_.rounds_before;
    const bool has_converged = !has_reach_ && spec_.tolerance() > 0 &&
                               decision.check.primal_residual() <= 100 * spec_.tolerance() &&
                               decision.check.dual_residual() <= spec_.tolerance();
    if (MustBeginAgain(sums[kNodes])) {
      const int64_t fit = advice_.fit + 1;
      advice_ = Advice::First(spec_);
      advice_.fit = fit;
      advice_.rounds_before = round;
      search_ = {};
      next_fitting_ = 0;
      decision.warnings = {"the job's sites changed, so its training began again"};
    } else if (!has_converged && rounds < RoundsOfFit(spec_, has_reach_, advice_.stage)) {
      AdaptSteps(rounds, sums);
    } else if (const std::optional<Advice> next = NextFit(sums)) {
      advice_ = {.fit = advice_.fit + 1,
                 .stage = next->stage,
                 .lambda = next->lambda,
                 .rounds_before = round,
                 .follows_best = advice_.stage == Stage::kTrial && search_.is_last_best()};
      next_fitting_ = 0;
    } else if (has_converged) {
      decision.end = v1::END_REASON_CONVERGED;
    } else {
      decision.end = has_reach_ || spec_.tolerance() == 0 ? v1::END_REASON_COMPLETED
                                                          : v1::END_REASON_OUT_OF_ROUNDS;
    }
    decision.advice = advice_.AsNumbers();
    return decision;
  }

  void SaveOrLoad(Archive& archive) override {
    advice_.SaveOrLoad(archive);
    search_.SaveOrLoad(archive);
    archive.SaveOrLoad("has_reach", has_reach_);
    archive.SaveOrLoad("nodes", nodes_);
    if (archive.loading()) have_sites_changed_ = archive.graph_changed();
    archive.SaveOrLoad("next_fitting", next_fitting_);
  }

  void Show(v1::JobStatus& status) const override {
    if (has_reach_)
      status.set_last_round(advice_.rounds_before +
                            FitsToGo() * RoundsOfFit(spec_, has_reach_, advice_.stage));
    if (spec_.gtv().has_lambda()) return;
    search_.Show(status);
    v1::Search& shown = *status.mutable_search();
    shown.set_step(FitsDone() + 1);
    advice_.lambda == kNoLimit ? shown.clear_lambda() : shown.set_lambda(advice_.lambda);
    advice_.stage == Stage::kFinal ? status.set_lambda(advice_.lambda) : status.clear_lambda();
  }

  void Conclude(std::span<const double> sums, v1::JobStatus& status) override {
    status.clear_search();
    status.set_lambda(advice_.lambda);
    if (has_reach_) status.set_last_round(status.rounds());
    AddScores(sums, search_.trials(), status);
  }

 private:
  // Fits can be compared only on the same rows. And a site that returns to a fit whose steps have
  // shrunk could no longer catch up.
  bool MustBeginAgain(double nodes) {
    const bool has_gained = nodes >= std::exchange(nodes_, nodes);
    return std::exchange(have_sites_changed_, false) &&
           (spec_.holdout() > 0 || (has_reach_ && has_gained));
  }

  int64_t FitsDone() const {
    return std::min(static_cast<int64_t>(advice_.stage), int64_t{2}) + search_.trials();
  }

  // With the one that is under way.
  int64_t FitsToGo() const {
    constexpr int64_t kUsualTrials = 3;
    if (advice_.stage == Stage::kFinal) return 1;
    const bool is_given = spec_.gtv().has_lambda();
    const int64_t before_final = 2 + (is_given ? 1 : kUsualTrials);
    return std::max<int64_t>(before_final - FitsDone(), 1) + (is_given && !spec_.refit() ? 0 : 1);
  }

  // Its stage and its lambda, or nothing if the fit that has ended is the result.
  std::optional<Advice> NextFit(std::span<const double> sums) {
    const bool is_given = spec_.gtv().has_lambda();
    if (advice_.stage == Stage::kFinal) return std::nullopt;
    if (advice_.stage == Stage::kAlone)
      return Advice{.stage = Stage::kOneModel, .lambda = kNoLimit};
    if (advice_.stage == Stage::kOneModel)
      return Advice{
          .stage = Stage::kTrial,
          .lambda = is_given ? spec_.gtv().lambda() : FirstLambda(spec_.gtv().penalty(), sums)};
    search_.Add(advice_.lambda, sums[kHeldOutLoss] / sums[kRowsHeldOut],
                Paired::Of(sums.subspan(kCheckSums)));
    if (const std::optional<double> lambda = search_.Next();
        lambda && !is_given && sums[kEdgeWeight] > 0)
      return Advice{.stage = Stage::kTrial, .lambda = *lambda};
    if (search_.is_last_best() && !spec_.refit()) return std::nullopt;
    return Advice{.stage = Stage::kFinal, .lambda = search_.best_lambda()};
  }

  // At ever longer intervals, it goes half the way to where models and duals move equally far. With
  // a reach, the moves are mostly noise.
  void AdaptSteps(int64_t rounds, std::span<const double> sums) {
    constexpr int64_t kThinning = 6;
    constexpr double kMostRatio = 1e4;
    constexpr double kMostScale = 1e8;
    advice_.marks =
        !has_reach_ && spec_.gtv().steps() != v1::STEPS_FIXED && rounds >= next_fitting_;
    if (!advice_.marks) return;
    next_fitting_ = rounds + rounds / kThinning;
    if (sums[kMoveOfModels] == 0) return;
    const double ratio =
        std::clamp(sums[kMoveOfModels] / sums[kMoveOfDuals], 1 / kMostRatio, kMostRatio);
    advice_.scale =
        std::clamp(advice_.scale * std::sqrt(std::sqrt(ratio)), 1 / kMostScale, kMostScale);
  }

  v1::JobSpec spec_;
  Advice advice_;
  Search search_;
  bool has_reach_ = false;
  double nodes_ = 0;  // At the latest check.
  bool have_sites_changed_ = false;
  int64_t next_fitting_ = 0;
};

}  // namespace

std::unique_ptr<Coordinator> MakeCoordinator(const v1::JobSpec& spec) {
  return std::make_unique<OwnCoordinator>(spec);
}

}  // namespace netfed::own
