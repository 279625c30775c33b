#include "common/method/multilevel/scoring.h"

#include <memory>
#include <vector>

#include "common/method/multilevel/alone.h"
#include "common/method/multilevel/plan.h"
#include "common/method/scores/sheet.h"
#include "common/model/model.h"

namespace netfed::multilevel {
namespace {

// The folds that are scored, in the order of their pooled fits.
std::vector<int8_t> ScoredFolds(const Task& task) {
  std::vector<int8_t> folds;
  for (const FitPlan& plan : PlanFits(task.spec)) {
    if (plan.is_pooled) folds.push_back(plan.left_out);
  }
  return HoldsOutTooFewRows(task) ? std::vector<int8_t>() : folds;
}

// One node's rows of one fold at a time.
class UnseenRows {
 public:
  explicit UnseenRows(const Site& site)
      : site_(site), scorer_(MakeScorer(site.task.spec)), likelihood_(site.task.spec) {}

  // False if there are none.
  bool Take(uint32_t node, int8_t fold) {
    unseen_ = site_.design.Unseen(node, fold, scorer_->needs_learnt_rows(), scored_);
    if (unseen_ > 0) site_.design.Learnt(node, fold, site_.setup.shape.linear, learnt_);
    return unseen_ > 0;
  }

  bool has_others() const { return learnt_.x.rows() > 0; }
  Matrix LearnAlone(size_t ridges) {
    return FitAlone(likelihood_, learnt_, site_.setup.shape, ridges);
  }

  // The weights may lack the curves'.
  void Score(const Vector& weights, Sums& tally, RowScores& each) {
    scores_ = site_.setup.label_centre +
              site_.setup.label_scale * (scored_.x.leftCols(weights.size()) * weights).array();
    scorer_->Add(scores_, scored_.responses, unseen_, tally, each);
  }

  Sums NewTally() const { return scorer_->NewTally(); }

 private:
  const Site& site_;
  std::unique_ptr<Scorer> scorer_;
  Likelihood likelihood_;
  Sample learnt_;
  Sample scored_;
  Index unseen_ = 0;  // Of its rows.
  RowMatrix scores_;
};

}  // namespace

Sums SumsForRubric(const Site& site) {
  const std::vector<int8_t> folds = ScoredFolds(site.task);
  std::vector<Sums> parts(site.shards.size(), Sums(Rubric::kSums));
  site.shards.Run([&](size_t shard, uint32_t first, uint32_t last) {
    UnseenRows rows(site);
    Sums unused = rows.NewTally();
    RowScores each;
    for (uint32_t node = first; node < last; ++node) {
      for (const int8_t fold : folds) {
        if (!rows.Take(node, fold)) continue;
        each.Clear();
        rows.Score(Vector::Zero(site.setup.shape.linear), unused, each);
        Rubric::AddLabels(each, parts[shard]);
        const Matrix alone = rows.has_others() ? rows.LearnAlone(kRidges.size()) : Matrix();
        for (Index ridge = 0; ridge < alone.cols(); ++ridge) {
          each.Clear();
          rows.Score(alone.col(ridge), unused, each);
          Rubric::AddAlone(ridge, each, parts[shard]);
        }
      }
    }
  });
  for (size_t shard = 1; shard < parts.size(); ++shard) parts[0].Add(parts[shard]);
  return parts[0];
}

void ScoreUnseenRows(const Site& site, const std::deque<SiteFit>& fits, const Rubric& rubric,
                     Outcome& outcome) {
  if (fits.size() == 1) return;
  const std::vector<int8_t> folds = ScoredFolds(site.task);
  const auto model = MakeModel(site.task.spec, site.task.rows.features());
  outcome.losses.resize(site.task.graph.own());
  std::vector<ScoreSheet> sheets(site.shards.size(),
                                 ScoreSheet(site.task, *model, rubric, outcome.losses));
  site.shards.Run([&](size_t shard, uint32_t first, uint32_t last) {
    UnseenRows rows(site);
    for (uint32_t node = first; node < last; ++node) {
      for (size_t i = 0; i < folds.size(); ++i) {
        if (!rows.Take(node, folds[i])) continue;
        const size_t pooled = fits.size() - folds.size() + i;
        sheets[shard].Add(
            node, folds[i], rows.has_others(), [&](Fit fit, Sums& tally, RowScores& each) {
              if (fit == kAloneFit)
                return rows.Score(rows.LearnAlone(rubric.ridge + 1).rightCols(1), tally, each);
              rows.Score(fits[fit == kOwnFit ? pooled - folds.size() : pooled].WeightsOf(node),
                         tally, each);
            });
      }
    }
  });
  for (size_t shard = 1; shard < sheets.size(); ++shard) sheets[0].Add(sheets[shard]);
  outcome.sums = sheets[0].TakeSums();
}

}  // namespace netfed::multilevel
