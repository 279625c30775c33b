#include "common/method/scores/sheet.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "common/method/scores/paired.h"
#include "common/method/scores/verdict_text.h"
#include "common/numeric/split_mix.h"
#include "common/numeric/student.h"

namespace netfed {
namespace {

constexpr size_t kBlocks = 20;
enum BlockSum : size_t { kBlockLoss, kBlockWeight, kBlockRows, kBlockSums };

Sums EmptyBlock() { return Sums(kBlockRows, 1); }

// How many standard errors the interval over one model reaches to each side, under
// cross-validation. A row is both scored and learnt from, which doubles the variance of the gain
// between two fits that are nearly the same. And the fit was picked from several, for which
// Bonferroni's rule allows.
double CriticalValueOnFolds(double df, int choices) {
  return std::max(std::numbers::sqrt2 * CriticalValue(df), StudentQuantile(0.05 / choices, df));
}

void AddGains(const Model& model, const ScoringSetup& setup, const Paired& over_one_model,
              const Paired& over_alone, v1::Scores& scores) {
  // Between two perfect fits, the differences are only rounding.
  const auto gain = [&](const Paired& paired, const v1::Score& baseline, double reach) {
    return IsPerfect(baseline) && IsPerfect(scores.netfed())
               ? v1::Gain()
               : paired.AsGain(reach, std::bind_front(&Model::LossOfMean, &model));
  };
  if (const double df = over_one_model.pairs - 1; df > 0) {
    *scores.mutable_gain_over_one_model() =
        gain(over_one_model, scores.one_model(),
             setup.by_holdout ? CriticalValue(df) : CriticalValueOnFolds(df, setup.choices));
  }
  // This needs no correction for netfed's choice of lambda, as the baseline chose its ridge too.
  if (const double df = over_alone.pairs - 1; df > 0)
    *scores.mutable_gain_over_alone() = gain(over_alone, scores.alone(), CriticalValue(df));
}

}  // namespace

ScoreSheet::ScoreSheet(const Task& task, const Model& model, const ScoreLayout& score_layout,
                       std::span<NodeLosses> losses)
    : task_(task),
      losses_(losses),
      over_one_model_(Paired::kSums),
      over_alone_(Paired::kSums),
      bins_(task.plan, score_layout),
      blocks_(kBlocks, EmptyBlock()) {
  tallies_.fill(model.NewTally());
}

void ScoreSheet::Add(uint32_t node, int fold, bool has_alone, const Scoring& score) {
  own_.Clear();
  score(kOwnFit, tallies_[kOwnFit], own_);
  bins_.Add(own_);
  AddToBlocks(node, fold);

  const auto compare = [&](Fit fit, Sums& paired) {
    baseline_.Clear();
    score(fit, tallies_.at(fit), baseline_);
    for (size_t i = 0; i < own_.losses.size(); ++i)
      Paired::Add(own_.losses[i], baseline_.losses[i].value, paired);
    return baseline_.TotalLoss();
  };
  NodeLosses& losses = losses_[node];
  losses.rows += own_.rows;
  losses.weight += own_.TotalWeight();
  losses.own += own_.TotalLoss();
  losses.one_model += compare(kOneModelFit, over_one_model_);
  if (!has_alone) return;
  losses.weight_alone += own_.TotalWeight();
  losses.alone += compare(kAloneFit, over_alone_);
}

void ScoreSheet::AddToBlocks(uint32_t node, int fold) {
  SplitMix random;
  for (const unsigned char byte : task_.graph.nodes[node]) random.state = random.Next() ^ byte;
  size_t block = random.Next() % kBlocks + fold + 1;
  for (const RowScores::Loss& loss : own_.losses) {
    // Seven and twenty have no common factor, so the rows go round all blocks.
    Sums& sums = blocks_[(block += 7) % kBlocks];
    sums.Add(kBlockLoss, loss.value);
    sums.Add(kBlockWeight, loss.weight);
    sums.Add(kBlockRows, static_cast<double>(own_.rows) / static_cast<double>(own_.losses.size()));
  }
}

void ScoreSheet::Add(const ScoreSheet& other) {
  for (size_t fit = 0; fit < kFits; ++fit) tallies_.at(fit).Add(other.tallies_.at(fit));
  over_one_model_.Add(other.over_one_model_);
  over_alone_.Add(other.over_alone_);
  bins_.Add(other.bins_);
  for (size_t block = 0; block < kBlocks; ++block) blocks_[block].Add(other.blocks_[block]);
}

Sums ScoreSheet::TakeSums() const {
  Sums sums;
  for (const Sums& tally : tallies_) sums.Append(tally);
  sums.Append(over_one_model_);
  sums.Append(over_alone_);
  sums.Append(bins_.Pooled(task_.guard));
  // The blocks that are left out follow from the total, so together they must be enough.
  std::vector<const Sums*> by_size;
  by_size.reserve(blocks_.size());
  for (const Sums& block : blocks_) by_size.push_back(&block);
  const auto rows_of = [](const Sums* block) { return block->Values()[kBlockRows]; };
  std::ranges::stable_sort(by_size, {}, rows_of);
  auto first_shown = by_size.begin();
  for (double hidden = 0; first_shown != by_size.end(); hidden += rows_of(*first_shown++)) {
    if (task_.guard.Allows(rows_of(*first_shown)) && (hidden == 0 || task_.guard.Allows(hidden)))
      break;
  }
  for (const Sums& block : blocks_)
    sums.Append(std::find(by_size.begin(), first_shown, &block) == first_shown ? block
                                                                               : EmptyBlock());
  return sums;
}

void AddScores(const Model& model, const ScoringSetup& setup, std::span<const double> total,
               v1::JobStatus& status) {
  const size_t tally_size = model.NewTally().size();
  if (total.size() !=
          kFits * tally_size + 2 * Paired::kSums + PredictionBins::kSums + kBlocks * kBlockSums ||
      total[0] == 0)
    return;
  const auto take = [&](size_t count) {
    return std::exchange(total, total.subspan(count)).first(count);
  };

  v1::Scores& scores = *status.mutable_scores();
  scores.set_source(setup.by_holdout ? "holdout" : "cross_validation");
  scores.set_rows(std::llround(total[0]));
  *scores.mutable_netfed() = model.ScoreOf(take(tally_size));
  *scores.mutable_one_model() = model.ScoreOf(take(tally_size));
  const std::span<const double> alone = take(tally_size);
  scores.set_alone_rows(std::llround(alone[0]));
  if (scores.alone_rows() > 0) *scores.mutable_alone() = model.ScoreOf(alone);

  const Paired over_one_model = Paired::Of(take(Paired::kSums));
  const Paired over_alone = Paired::Of(take(Paired::kSums));
  AddGains(model, setup, over_one_model, over_alone, scores);
  PredictionBins::Describe(take(PredictionBins::kSums), scores);
  while (!total.empty()) {
    const std::span<const double> block = take(kBlockSums);
    if (block[kBlockRows] > 0)
      scores.add_block_losses(model.LossOfMean(block[kBlockLoss] / block[kBlockWeight]));
  }
  AddOutcome(setup.subject, model.LossOfMean(over_alone.baseline - over_alone.gain), scores);
}

}  // namespace netfed
