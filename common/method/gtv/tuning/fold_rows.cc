#include "common/method/gtv/tuning/fold_rows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>

#include "common/design/rows.h"
#include "common/method/core/folds.h"
#include "common/method/scores/sheet.h"
#include "common/model/family/family.h"
#include "common/numeric/dense.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/parallel.h"

namespace netfed::gtv {
namespace {

// A proximal step may stop short, so it is repeated until the model stays where it is.
void Settle(LocalLosses& losses, uint32_t node, std::span<const double> start, double tau,
            std::span<double> w) {
  constexpr int kMostSteps = 20;
  constexpr double kLeastMove = 1e-3;
  Vector before;
  std::vector<double> slope(w.size());
  for (int step = 0; step < kMostSteps; ++step) {
    before = AsVector(w);
    losses.Prox(node, std::isinf(tau) ? std::span<const double>(before.data(), w.size()) : start,
                tau, w, slope);
    if ((AsVector(w) - before).norm() <= kLeastMove * AsVector(w).norm()) return;
  }
}

// What a careful owner could learn from each node's `rows` with no neighbour: the job's model, with
// one of kRidges in place of the job's ridge. `models` gets each node's in turn. If it has those of
// another ridge, a convex fit begins from them.
void LearnAlone(const Task& task, const Rows& rows, double ridge, std::vector<double>& models) {
  v1::JobSpec spec = task.plan.spec;
  spec.set_node_weights(v1::NODE_WEIGHTS_EQUAL);
  spec.set_ridge(ridge / task.start.mean_rows());
  const auto model = MakeModel(spec, task.plan.family, rows.features());
  const std::vector<double> start = model->Start();
  if (!model->is_convex()) models.clear();
  while (models.size() < rows.nodes() * start.size())
    models.insert(models.end(), start.begin(), start.end());
  const double tau = task.plan.family->traits.label_kind == LabelKind::kNumber
                         ? std::numeric_limits<double>::infinity()
                         : task.start.mean_rows() / kRidgeOnIntercept;

  InParallel(task.threads, [&](int thread) {
    const auto first_of = [&](int64_t share) {
      return static_cast<uint32_t>(share * rows.nodes() / task.threads);
    };
    const uint32_t first = first_of(thread);
    const Rows slice = rows.Slice(first, first_of(thread + 1));
    const auto losses = model->MakeLosses(slice, task.start.mean_rows());
    for (uint32_t node = 0; node < slice.nodes(); ++node) {
      ThrowIfInterrupted();
      if (slice.count(node) > 0)
        Settle(*losses, node, start, tau,
               std::span(models).subspan((first + node) * start.size(), start.size()));
    }
  });
}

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
    return fold == left_out && (fold != HeldOutFold(task_.plan.spec) || scores_holdout_);
  }));
}

double FoldRows::MeanRows(size_t part) const {
  if (task_.plan.spec.refit())
    return task_.start.mean_rows() * (part == 0 ? 1 : 1 - task_.plan.spec.holdout());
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
