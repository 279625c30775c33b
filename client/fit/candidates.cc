#include "client/fit/candidates.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/method/scores/paired.h"
#include "common/method/scores/verdict_text.h"
#include "common/model/family/family.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"
#include "common/spec/job_words.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// A small ridge keeps the optimum finite when the features separate the classes perfectly.
constexpr double kSmallRidge = 1e-3;

Candidate WithGtv(v1::JobSpec keys, bool names_ridge) {
  keys.mutable_gtv();
  // The scores count every row alike.
  if (keys.node_weights() == v1::NODE_WEIGHTS_UNSPECIFIED)
    keys.set_node_weights(v1::NODE_WEIGHTS_ROWS);
  const FamilyPtr family = FamilyOf(keys);
  const bool may_run_off = family->has_classes() || family->has_baseline_hazard();
  if (may_run_off && !names_ridge && keys.lasso() == 0) keys.set_ridge(kSmallRidge);
  return {"gtv", std::move(keys)};
}

// What the user has given stays as it is.
void AddShapes(const v1::JobSpec& plain, Prospects prospects, std::vector<Candidate>& wanted) {
  constexpr int64_t kMostTrees = 300;
  const v1::Multilevel& given = plain.multilevel();
  v1::JobSpec keys = plain;
  const auto add = [&] { wanted.push_back({MethodAndShapes(keys), keys}); };
  if (prospects.of_curves && !given.has_curves() && !given.own_curves()) {
    keys.mutable_multilevel()->mutable_curves()->set_all(true);
    add();
    wanted.back().awaits_bends = prospects.of_some_curves;
  }
  if (prospects.of_own_curves && !given.has_own_curves() && !given.has_vary()) {
    keys.mutable_multilevel()->set_own_curves(true);
    add();
  }
  if (!prospects.of_trees || given.has_trees()) return;
  keys = plain;
  keys.mutable_multilevel()->set_trees(kMostTrees);
  add();
  wanted.back().builds_on_best = true;
}

// By 5%, or by half a percent at least and by more than the blocks' scatter would give once in ten
// times. The scatter alone cannot tell, as one wild block widens it as much as the gap.
bool IsClearlyWorse(const v1::Scores& scores, const v1::Scores& best) {
  constexpr double kLeastShare = 0.005;
  constexpr double kMostShare = 0.05;
  constexpr double kErrors = 1.3;
  const double gap = scores.netfed().loss() - best.netfed().loss();
  if (gap <= kLeastShare * std::abs(best.netfed().loss())) return false;
  if (!(gap <= kMostShare * std::abs(best.netfed().loss()))) return true;
  if (scores.block_losses_size() != best.block_losses_size()) return true;
  Sums sums(Paired::kSums);
  for (int block = 0; block < best.block_losses_size(); ++block)
    Paired::Add({best.block_losses(block)}, scores.block_losses(block), sums);
  const Paired paired = Paired::Of(sums.Values());
  return paired.gain > kErrors * paired.error;
}

bool SawTheSameTables(const v1::JobStatus& a, const v1::JobStatus& b) {
  return std::ranges::equal(a.site_progress(), b.site_progress(),
                            [](const v1::SiteProgress& x, const v1::SiteProgress& y) {
                              return x.name() == y.name() && x.rows() == y.rows() &&
                                     x.fingerprint() == y.fingerprint();
                            });
}

// Those that have ended well, saw the tables that the last one saw, and scored the most rows.
std::vector<const Candidate*> Comparable(std::span<Candidate> candidates) {
  std::vector<Candidate*> fitted;
  for (Candidate& candidate : candidates) {
    if (candidate.status.state() == v1::JOB_STATE_SUCCEEDED) fitted.push_back(&candidate);
  }
  int64_t most_rows = 0;
  for (Candidate* candidate : fitted) {
    if (SawTheSameTables(candidate->status, fitted.back()->status)) {
      most_rows = std::max(most_rows, candidate->status.scores().rows());
    } else {
      candidate->obstacle =
          "the sites or their tables changed after it ran; run fit again to compare all";
    }
  }
  std::vector<const Candidate*> comparable;
  for (Candidate* candidate : fitted) {
    // gtv cannot score the only row of an unconnected part.
    if (const int64_t rows = candidate->status.scores().rows();
        candidate->obstacle.empty() && rows < most_rows)
      candidate->obstacle =
          fmt::format("it can score only {} of the {}", rows, Count(most_rows, "row"));
    if (candidate->obstacle.empty()) comparable.push_back(candidate);
  }
  return comparable;
}

double TimesLog(double factor, double value) { return factor <= 0 ? 0 : factor * std::log(value); }

// The mean over the rows of what `of` gives for their bins.
template <typename Of>
double MeanOverBins(const v1::Scores& scores, Of of) {
  double rows = 0;
  double sum = 0;
  for (const v1::Bin& bin : scores.bins()) {
    rows += bin.rows();
    sum += bin.rows() * of(bin);
  }
  return sum / rows;
}

}  // namespace

absl::StatusOr<std::vector<Candidate>> CandidatesFor(const v1::JobSpec& keys, Prospects prospects,
                                                     bool has_edges, bool names_ridge) {
  const bool is_open = keys.method_case() == v1::JobSpec::METHOD_NOT_SET;
  if (!is_open && !keys.has_multilevel() && !keys.has_gtv())
    return BadInput(
        "fit compares multilevel and gtv; for another method, write a job file for `netfed run`");
  const bool is_private = PlanOf(keys).is_private;
  // These ask for one model, and its effects.
  const bool is_one_model = !keys.formula().empty() || HasRobustErrors(keys);
  std::vector<Candidate> wanted;
  if (!keys.has_gtv()) {
    Candidate plain{.keys = keys};
    plain.keys.mutable_multilevel();
    plain.name = MethodAndShapes(plain.keys);
    wanted.push_back(plain);
    const bool has_scores = !keys.multilevel().has_folds() || keys.multilevel().folds() > 0 ||
                            keys.holdout() > 0 || !keys.time().empty();
    // Whoever asks for the classical estimates expects straight lines.
    const bool is_classical =
        is_one_model || (keys.multilevel().has_caution() && keys.multilevel().caution() == 0);
    if (has_scores && !is_private && !is_classical) AddShapes(plain.keys, prospects, wanted);
  }
  // Each private job spends of the sites' budgets.
  if (is_private || is_one_model ? wanted.empty() : !keys.has_multilevel())
    wanted.push_back(WithGtv(keys, names_ridge));

  std::vector<Candidate> candidates;
  absl::Status refusal;
  for (Candidate& candidate : wanted) {
    if (candidate.keys.has_gtv() && !has_edges && !candidates.empty()) continue;
    // The winner of a forecast learns from all rows.
    if (!keys.time().empty() && !keys.has_refit() && !candidate.keys.gtv().has_lambda())
      candidate.keys.set_refit(true);
    candidate.spec = candidate.keys;
    const absl::Status completed = CompleteSpec(candidate.spec);
    if (completed.ok()) {
      candidates.push_back(std::move(candidate));
    } else {
      refusal = completed;
    }
  }
  if (candidates.empty()) return refusal;
  return candidates;
}

const Candidate* BestWithEffects(std::span<const Candidate> candidates) {
  const Candidate* best = nullptr;
  for (const Candidate& candidate : candidates) {
    if (!candidate.spec.has_multilevel() || !candidate.status.has_scores() ||
        !candidate.obstacle.empty())
      continue;
    if (best == nullptr ||
        candidate.status.scores().netfed().loss() < best->status.scores().netfed().loss())
      best = &candidate;
  }
  return best;
}

absl::Status TakeShapesOfBest(std::span<Candidate> tried, Candidate& candidate) {
  const Candidate* best = ChooseAmong(tried);
  if (best == nullptr) return absl::OkStatus();
  const int64_t trees = candidate.keys.multilevel().trees();
  candidate.keys = best->keys;
  candidate.keys.mutable_multilevel()->set_trees(trees);
  candidate.name = MethodAndShapes(candidate.keys);
  return CompleteSpec(candidate.spec = candidate.keys);
}

const Candidate* ChooseAmong(std::span<Candidate> candidates) {
  const std::vector<const Candidate*> fitted = Comparable(candidates);
  if (fitted.empty()) return nullptr;
  // Where the nodes differ but have no noise, every method fits their rows, and the folds say
  // nothing of the nodes that have none. multilevel weighs the nodes against their noise, and gtv
  // needs none.
  const v1::Scores& last = fitted.back()->status.scores();
  if (fitted.back()->spec.has_gtv() && IsPerfect(last.netfed()) && !IsPerfect(last.one_model()))
    return fitted.back();

  const Candidate* best = std::ranges::min(fitted, {}, [](const Candidate* candidate) {
    return std::fmin(candidate->status.scores().netfed().loss(), INFINITY);
  });
  return *std::ranges::find_if_not(fitted, [&](const Candidate* candidate) {
    return candidate != best && IsClearlyWorse(candidate->status.scores(), best->status.scores());
  });
}

bool IsWorseThanConstant(const v1::JobSpec& spec, const v1::Scores& scores,
                         std::optional<double> label_entropy) {
  const v1::Score& score = scores.netfed();
  const auto rows = static_cast<double>(std::max<int64_t>(scores.rows(), 1));
  const double margin = std::max(0.005, 3 / rows);
  if (score.has_concordance()) return score.concordance() < 0.5 - 0.5 / std::sqrt(rows);
  const double mean = MeanOverBins(scores, [](const v1::Bin& bin) { return bin.observed(); });
  const FamilyPtr family = FamilyOf(spec);
  if (family->has_counts()) {
    const double excess = MeanOverBins(scores, [&](const v1::Bin& bin) {
      return bin.predicted() - mean - TimesLog(bin.observed(), bin.predicted() / mean);
    });
    return excess > margin * score.loss();
  }
  if (family->traits.has_score_per_class)
    return score.log_loss() > (1 + margin) * label_entropy.value_or(std::log(spec.classes_size()));
  if (family->has_classes() && family->traits.is_likelihood && !scores.bins().empty())
    return score.log_loss() > -(1 + margin) * (TimesLog(mean, mean) + TimesLog(1 - mean, 1 - mean));
  return score.r2() < -margin;
}

}  // namespace netfed
