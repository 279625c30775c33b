#include "common/method/own/held_out.h"

#include <algorithm>

#include "common/method/scores/paired.h"
#include "common/method/scores/verdict_text.h"
#include "common/numeric/student.h"

namespace netfed::own {
namespace {

constexpr size_t kSetsOfANode = 20;

}  // namespace

HeldOut::HeldOut(std::span<const Pupil> pupils) {
  for (uint32_t node = 0; node < pupils.size(); ++node) {
    const std::vector<int64_t>& rows = pupils[node].held_out;
    const size_t first = sets_.size();
    const size_t count = std::min(rows.size(), kSetsOfANode);
    sets_.resize(first + count, {.node = node});
    for (size_t i = 0; i < rows.size(); ++i) sets_[first + i % count].rows.push_back(rows[i]);
  }
}

absl::Status HeldOut::Score(Orders& orders) {
  ASSIGN_OR_RETURN(latest_, orders.Losses(sets_));
  for (size_t set = 0; set < sets_.size(); ++set)
    latest_[set] *= static_cast<double>(sets_[set].rows.size());
  return absl::OkStatus();
}

// A site that was away for either fit has nothing to compare.
Sums HeldOut::Compare(const Losses& own, const Losses& baseline) const {
  Sums sums(Paired::kSums);
  for (size_t set = 0; set < std::min(own.size(), baseline.size()); ++set)
    Paired::Add({.value = own[set], .weight = static_cast<double>(sets_[set].rows.size())},
                baseline[set], sums);
  return sums;
}

void HeldOut::AddSums(Sums& sums) const {
  for (const Orders::Rows& set : sets_)
    sums.Add(kRowsHeldOut, static_cast<double>(set.rows.size()));
  for (const double loss : latest_) sums.Add(kHeldOutLoss, loss);
  sums.Append(Compare(latest_, kept_[static_cast<size_t>(Stage::kTrial)]));
}

void HeldOut::Conclude(Stage stage, size_t nodes, SiteResult& result) const {
  const auto& [alone, one_model, best_trial] = kept_;
  const Losses& best = stage == Stage::kTrial ? latest_ : best_trial;
  const bool is_whole = !best.empty() && !alone.empty() && !one_model.empty();
  result.sums = Compare(is_whole ? best : Losses(), alone);
  result.sums.Append(Compare(is_whole ? best : Losses(), one_model));
  result.losses.resize(nodes);
  Sums rows(1);
  for (size_t set = 0; is_whole && set < sets_.size(); ++set) {
    NodeLosses& losses = result.losses[sets_[set].node];
    losses.rows += std::ssize(sets_[set].rows);
    losses.weight = losses.weight_alone = static_cast<double>(losses.rows);
    losses.own += best[set];
    losses.alone += alone[set];
    losses.one_model += one_model[set];
    rows.Add(0, static_cast<double>(sets_[set].rows.size()));
  }
  result.sums.Append(rows);
}

void HeldOut::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoadList("losses", latest_);
  for (size_t stage = 0; stage < kept_.size(); ++stage)
    archive.SaveOrLoadList(fmt::format("losses {}", stage), kept_.at(stage));
}

void AddScores(std::span<const double> total, int trials, v1::JobStatus& status) {
  if (total.size() != 2 * Paired::kSums + 1 || total.back() == 0) return;
  const Paired over_alone = Paired::Of(total.first(Paired::kSums));
  const Paired over_one_model = Paired::Of(total.subspan(Paired::kSums, Paired::kSums));
  v1::Scores& scores = *status.mutable_scores();
  scores.set_source("holdout");
  scores.set_rows(std::llround(total.back()));
  scores.set_alone_rows(scores.rows());
  scores.mutable_alone()->set_loss(over_alone.baseline);
  scores.mutable_one_model()->set_loss(over_one_model.baseline);
  scores.mutable_netfed()->set_loss(over_alone.baseline - over_alone.gain);
  if (const double df = over_alone.pairs - 1; df > 0) {
    // Bonferroni's rule allows for the choice among the trials.
    const double reach = StudentQuantile(0.05 / std::max(trials, 1), df);
    *scores.mutable_gain_over_alone() = over_alone.AsGain(reach, std::identity());
    *scores.mutable_gain_over_one_model() = over_one_model.AsGain(reach, std::identity());
  }
  AddOutcome("graph", scores.netfed().loss(), scores);
}

}  // namespace netfed::own
