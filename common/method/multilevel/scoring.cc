#include "common/method/multilevel/scoring.h"

#include <cstddef>
#include <memory>
#include <vector>

#include "common/method/multilevel/equations/node_block.h"
#include "common/method/multilevel/equations/shape.h"
#include "common/method/multilevel/site/likelihood.h"
#include "common/method/multilevel/stages.h"
#include "common/method/prediction/ceiling.h"
#include "common/method/scores/sheet.h"
#include "common/model/core/model.h"

namespace netfed::multilevel {
namespace {

// What a careful owner could learn from one node's rows: a column of weights for each of the first
// `ridges` of kRidges.
Matrix FitAlone(Likelihood& likelihood, Sample& sample, const Shape& shape, size_t ridges) {
  constexpr int kMostSteps = 50;
  constexpr double kLeastGain = 1e-6;
  const double on_intercept = likelihood.is_quadratic() ? 0 : kRidgeOnIntercept;
  likelihood.SetSample(sample);
  Matrix fits(shape.linear, ridges);
  Vector w = Vector::Zero(shape.linear);
  Vector descent;
  Matrix curvature;
  double loss = likelihood.Expand(sample.x * w, descent, curvature);
  Vector precisions(shape.linear);
  Matrix factor;
  RowMatrix step;
  for (Index i = 0; i < fits.cols(); ++i) {
    precisions.setConstant(on_intercept).head(shape.features()).setConstant(kRidges.at(i));
    const auto penalty = [&](const Vector& at) { return precisions.dot(at.cwiseAbs2()) / 2; };
    for (int steps = 0; steps < kMostSteps; ++steps) {
      factor = curvature;
      factor.diagonal() += precisions;
      FactorInPlace(factor, 1e-15);
      step = descent - precisions.cwiseProduct(w);
      SolveInPlace(factor, step);
      fits.col(i) = w + step;
      if (likelihood.is_quadratic() ||
          step.col(0).dot(descent - precisions.cwiseProduct(w)) < kLeastGain)
        break;
      const double before = loss + penalty(w);
      for (int halving = 0; halving < kMostHalvings; ++halving) {
        if (likelihood.Value(sample.x * fits.col(i)) + penalty(fits.col(i)) <= before) break;
        fits.col(i) = (w + fits.col(i)) / 2;
      }
      w = fits.col(i);
      loss = likelihood.Expand(sample.x * w, descent, curvature);
    }
  }
  return fits;
}

// A fold that is scored, and the places of the two fits that lack it.
struct ScoredFold {
  int8_t fold = kHeldOut;
  size_t own = 0;
  size_t pooled = 0;
};

std::vector<ScoredFold> ScoredFolds(const Task& task) {
  const std::vector<FitPlan> plans = PlanFits(task.plan);
  const auto count = static_cast<size_t>(std::ranges::count_if(plans, &FitPlan::is_pooled));
  std::vector<ScoredFold> folds;
  for (size_t pooled = plans.size() - count; pooled < plans.size(); ++pooled)
    folds.push_back({plans[pooled].left_out,
                     pooled == count && GrowsTrees(task.plan) ? plans.size() : pooled - count,
                     pooled});
  return HoldsOutTooFewRows(task) ? std::vector<ScoredFold>() : folds;
}

// One node's rows of one fold at a time.
class UnseenRows {
 public:
  explicit UnseenRows(const SiteContext& site, double its_ceiling_factor = kInfinity)
      : ceiling_factor(its_ceiling_factor),
        site_(site),
        scorer_(site.task.plan.family->MakeScorer(site.task.plan.spec)),
        likelihood_(*site.task.plan.family) {}

  // False if there are none. The node alone is given the bends and the trees that the `own` fit has
  // found without these rows, so that no gain over it is theirs.
  bool Take(uint32_t node, int8_t fold, const SiteFit& own) {
    places_.clear();
    unseen_ = site_.dealt_rows.Unseen(node, fold, scorer_->needs_learnt_rows(), scored_, &places_);
    if (unseen_ == 0) return false;
    boosts_ = own.boosts();
    if (HasCeiling(site_.task.plan, site_.task.level)) {
      site_.dealt_rows.Learnt(node, fold, site_.setup.shape.linear, learnt_);
      top_ = TopOf(learnt_.responses, site_.task.guard);
    }
    const Shape& shape = site_.setup.shape;
    const bool has_bends = shape.has_fair_curves && !shape.curved.empty();
    bends_ =
        has_bends ? site_.setup.BendsOf(own.WeightsOf(node)) : Vector::Zero(shape.linear).eval();
    site_.dealt_rows.Learnt(node, fold, bends_.size(), learnt_, boosts_);
    if (!has_bends) return true;
    for (Index r = 0; r < learnt_.x.rows(); ++r)
      learnt_.responses[r].offset += learnt_.x.row(r).dot(bends_);
    learnt_.x = learnt_.x.leftCols(shape.linear).eval();
    return true;
  }

  bool has_others() const { return learnt_.x.rows() > 0; }
  Matrix LearnAlone(size_t ridges) {
    Matrix fits = bends_.replicate(1, static_cast<Index>(ridges));
    fits.topRows(site_.setup.shape.linear) +=
        FitAlone(likelihood_, learnt_, site_.setup.shape, ridges);
    return fits;
  }

  // The weights may lack the curves'.
  void Score(const Vector& weights, Sums& tally, RowScores& each) {
    scores_ = site_.setup.label_centre +
              site_.setup.label_scale * (scored_.x.leftCols(weights.size()) * weights).array();
    if (!boosts_.empty()) scores_.col(0) += site_.setup.label_scale * AsVector(boosts_)(places_);
    if (std::isfinite(ceiling_factor * top_))
      scores_ = scores_.cwiseMin(std::log(ceiling_factor * top_));
    scorer_->Add(scores_, scored_.responses, unseen_, tally, each);
  }

  // The same without a tally. They last until the next call.
  const RowScores& ScoresOfEach(const Vector& weights) {
    each_.Clear();
    Score(weights, unused_tally_, each_);
    return each_;
  }

  double ceiling_factor;

 private:
  const SiteContext& site_;
  std::unique_ptr<Scorer> scorer_;
  Likelihood likelihood_;
  Sample learnt_;
  Sample scored_;
  Vector bends_;
  Index unseen_ = 0;           // Of its rows.
  std::vector<Index> places_;  // Theirs among the site's rows.
  std::span<const double> boosts_;
  double top_ = kInfinity;
  RowMatrix scores_;
  Sums unused_tally_ = scorer_->NewTally();
  RowScores each_;
};

// Has `add` add to `size` sums for each node's rows of each fold, given the fit that lacks them.
template <typename Add>
Sums SumOverUnseenRows(const SiteContext& site, const std::deque<SiteFit>& fits, size_t size,
                       const Add& add) {
  const std::vector<ScoredFold> folds = ScoredFolds(site.task);
  std::vector<Sums> parts(site.batches.size(), Sums(size));
  site.batches.Run([&](size_t batch, uint32_t first, uint32_t last) {
    UnseenRows rows(site);
    for (uint32_t node = first; node < last; ++node) {
      for (const ScoredFold& scored : folds) {
        if (rows.Take(node, scored.fold, fits[scored.own]))
          add(rows, node, fits[scored.own], parts[batch]);
      }
    }
  });
  for (size_t batch = 1; batch < parts.size(); ++batch) parts[0].Add(parts[batch]);
  return parts[0];
}

}  // namespace

Sums LossesUnderCeilings(const SiteContext& site, const std::deque<SiteFit>& fits) {
  const std::span<const double> factors = CeilingFactorsOf(site.task.plan);
  const auto add = [&](UnseenRows& rows, uint32_t node, const SiteFit& fit, Sums& sums) {
    const Vector weights = fit.WeightsOf(node);
    for (size_t place = 0; place < factors.size(); ++place) {
      rows.ceiling_factor = factors[place];
      sums.Add(place, rows.ScoresOfEach(weights).TotalLoss());
    }
  };
  return SumOverUnseenRows(site, fits, factors.size(), add);
}

Sums SumsForScoreLayout(const SiteContext& site, const std::deque<SiteFit>& fits) {
  const auto add = [&](UnseenRows& rows, uint32_t /*node*/, const SiteFit& /*fit*/, Sums& sums) {
    ScoreLayout::AddLabels(rows.ScoresOfEach(Vector::Zero(site.setup.shape.linear)), sums);
    const Matrix alone = rows.has_others() ? rows.LearnAlone(kRidges.size()) : Matrix();
    for (Index ridge = 0; ridge < alone.cols(); ++ridge)
      ScoreLayout::AddAlone(ridge, rows.ScoresOfEach(alone.col(ridge)), sums);
  };
  Sums sums = SumOverUnseenRows(site, fits, ScoreLayout::kSums, add);
  if (HasCeiling(site.task.plan, site.task.level)) sums.Append(LossesUnderCeilings(site, fits));
  return sums;
}

void ScoreUnseenRows(const SiteContext& site, const std::deque<SiteFit>& fits,
                     const ScoreLayout& score_layout, SiteResult& result) {
  if (PlanFits(site.task.plan).size() == 1) return;
  const std::vector<ScoredFold> folds = ScoredFolds(site.task);
  const auto model = site.task.plan.MakeModel();
  result.losses.resize(site.task.graph.own());
  std::vector<ScoreSheet> sheets(site.batches.size(),
                                 ScoreSheet(site.task, *model, score_layout, result.losses));
  site.batches.Run([&](size_t batch, uint32_t first, uint32_t last) {
    UnseenRows rows(site, result.ceiling_factor.value_or(kInfinity));
    for (uint32_t node = first; node < last; ++node) {
      for (const ScoredFold& scored : folds) {
        if (!rows.Take(node, scored.fold, fits[scored.own])) continue;
        sheets[batch].Add(
            node, scored.fold, rows.has_others(), [&](Fit fit, Sums& tally, RowScores& each) {
              if (fit == kAloneFit)
                return rows.Score(rows.LearnAlone(score_layout.ridge + 1).rightCols(1), tally,
                                  each);
              rows.Score(fits[fit == kOwnFit ? scored.own : scored.pooled].WeightsOf(node), tally,
                         each);
            });
      }
    }
  });
  for (size_t batch = 1; batch < sheets.size(); ++batch) sheets[0].Add(sheets[batch]);
  result.sums = sheets[0].TakeSums();
}

}  // namespace netfed::multilevel
