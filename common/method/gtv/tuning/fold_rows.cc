#include "common/method/gtv/tuning/fold_rows.h"

#include <algorithm>
#include <array>
#include <functional>

#include "common/method/core/folds.h"
#include "common/method/gtv/tuning/alone.h"
#include "common/method/scores/sheet.h"

namespace netfed::gtv {
namespace {

Rows RowsOfFolds(const Rows& all, const std::vector<std::vector<int8_t>>& deals,
                 const std::function<bool(int8_t)>& is_wanted) {
  std::vector<int64_t> counts;
  counts.reserve(deals.size());
  for (const auto& deal : deals) counts.push_back(std::ranges::count_if(deal, is_wanted));
  Rows rows = Rows::Create(counts, all.layout()).value();
  for (uint32_t node = 0; node < all.nodes(); ++node) {
    for (int64_t r = 0; r < all.count(node); ++r) {
      if (is_wanted(deals[node][r])) rows.Add(node, all.Range(node, r, 1));
    }
  }
  return rows;
}

}  // namespace

FoldRows::FoldRows(const Task& task)
    : task_(task),
      model_(task.plan.MakeModel()),
      start_(model_->Start()),
      scores_holdout_(!HoldsOutTooFewRows(task)) {
  std::vector<std::vector<int8_t>> deals;
  for (uint32_t node = 0; node < task.graph.own(); ++node)
    deals.push_back(DealRows(task.plan.spec, task.graph.nodes[node], task.rows.count(node)));
  AddPart(deals, kHeldOut);
  for (int fold = 0; fold < FoldsOf(task.plan.spec); ++fold)
    AddPart(deals, static_cast<int8_t>(fold));
}

void FoldRows::AddPart(const std::vector<std::vector<int8_t>>& deals, int8_t left_out) {
  learnt_.push_back(RowsOfFolds(task_.rows, deals,
                                [&](int8_t fold) { return fold != kHeldOut && fold != left_out; }));
  unseen_.push_back(RowsOfFolds(task_.rows, deals, [&](int8_t fold) {
    return fold == left_out && (fold != kHeldOut || scores_holdout_);
  }));
}

double FoldRows::MeanRows(size_t part) const {
  const double share = part == 0 ? 1 : 1 - 1.0 / FoldsOf(task_.plan.spec);
  return task_.start.mean_rows() * share * (1 - task_.plan.spec.holdout());
}

std::span<const double> FoldRows::Of(const std::vector<double>& models, uint32_t node) const {
  return std::span(models).subspan(node * start_.size(), start_.size());
}

bool FoldRows::IsScored(size_t part, uint32_t node, std::span<const double> w) const {
  // Without these rows, the node may have nothing at all to learn from.
  return unseen_[part].count(node) > 0 &&
         (learnt_[part].count(node) > 0 || !std::ranges::equal(w, start_));
}

std::vector<RowScores::Loss> FoldRows::Tally(const FoldModels& models, Sums& of_folds,
                                             Sums& of_holdout) {
  std::vector<RowScores::Loss> losses;
  Sums unused = model_->NewTally();
  RowScores each;
  for (size_t part = 0; part < models.size(); ++part) {
    Sums& tally = part == 0 ? of_holdout : of_folds;
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      if (unseen_[part].count(node) == 0) continue;
      const std::span<const double> w = Of(models[part], node);
      each.Clear();
      model_->AddToTally(node, w, learnt_[part], unseen_[part],
                         IsScored(part, node, w) ? tally : unused, each);
      if (part > 0) losses.insert(losses.end(), each.losses.begin(), each.losses.end());
    }
  }
  return losses;
}

// The ridge is chosen on the folds, as lambda is, or else on the holdout.
Sums FoldRows::SumsForScoreLayout() {
  Sums sums(ScoreLayout::kSums);
  Sums unused = model_->NewTally();
  RowScores each;
  for (size_t part = parts() > 1 ? 1 : 0; part < parts(); ++part) {
    const auto score = [&](uint32_t node, std::span<const double> w) -> const RowScores& {
      each.Clear();
      if (unseen_[part].count(node) > 0)
        model_->AddToTally(node, w, learnt_[part], unseen_[part], unused, each);
      return each;
    };
    std::vector<uint32_t> scored;  // Alone.
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      ScoreLayout::AddLabels(score(node, start_), sums);
      if (learnt_[part].count(node) > 0 && unseen_[part].count(node) > 0) scored.push_back(node);
    }
    const Rows learnt = learnt_[part].Pick(scored);
    std::vector<double> alone;
    for (size_t ridge = 0; ridge < kRidges.size(); ++ridge) {
      LearnAlone(task_, learnt, kRidges.at(ridge), alone);
      for (uint32_t i = 0; i < scored.size(); ++i)
        ScoreLayout::AddAlone(ridge, score(scored[i], Of(alone, i)), sums);
    }
  }
  return sums;
}

void FoldRows::Score(const FoldModels& own, const FoldModels& one_model, bool by_holdout,
                     const ScoreLayout& score_layout, SiteResult& result) {
  result.losses.resize(task_.graph.own());
  ScoreSheet sheet(task_, *model_, score_layout, result.losses);
  for (size_t part = 0; part < own.size(); ++part) {
    if ((part == 0) != by_holdout) continue;
    std::vector<double> alone;
    LearnAlone(task_, learnt_[part], kRidges.at(score_layout.ridge), alone);
    const std::array<const std::vector<double>*, kFits> models = {&own[part], &one_model[part],
                                                                  &alone};
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      if (!IsScored(part, node, Of(own[part], node))) continue;
      sheet.Add(node, static_cast<int>(part) - 1, learnt_[part].count(node) > 0,
                [&](Fit fit, Sums& tally, RowScores& each) {
                  model_->AddToTally(node, Of(*models.at(fit), node), learnt_[part], unseen_[part],
                                     tally, each);
                });
    }
  }
  result.sums.Append(sheet.TakeSums());
}

}  // namespace netfed::gtv
