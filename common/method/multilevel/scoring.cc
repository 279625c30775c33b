#include "common/method/multilevel/scoring.h"

#include <vector>

#include "common/method/comparison.h"
#include "common/method/multilevel/alone.h"
#include "common/method/multilevel/plan.h"
#include "common/model/loss/scores.h"

namespace netfed::multilevel {
namespace {

// Those from kBesideAlone on have only the rows whose node has others to learn from. There is a
// kAlone for each ridge.
enum Tally : size_t { kOwn, kPooled, kBesideAlone, kAlone, kTallies = kAlone + kRidges.size() };

class Tallier {
 public:
  explicit Tallier(const Site& site)
      : site_(site),
        scorer_(MakeScorer(site.task.spec)),
        likelihood_(site.task.spec),
        tallies_(kTallies, scorer_->NewTally()) {}

  void Score(uint32_t node, int8_t fold, const SiteFit& fit, const SiteFit& pooled) {
    const Shape& shape = site_.setup.shape;
    unseen_ = site_.design.Unseen(node, fold, scorer_->needs_learnt_rows(), scored_);
    if (unseen_ == 0) return;
    const Vector own = scored_.x * fit.WeightsOf(node);
    Add(own, kOwn);
    Add(scored_.x.leftCols(shape.linear) * pooled.WeightsOf(node), kPooled);
    site_.design.Learnt(node, fold, shape.linear, learnt_);
    if (learnt_.x.rows() == 0) return;
    Add(own, kBesideAlone);
    const Matrix alone = scored_.x.leftCols(shape.linear) * FitAlone(likelihood_, learnt_, shape);
    for (Index ridge = 0; ridge < alone.cols(); ++ridge) Add(alone.col(ridge), kAlone + ridge);
  }

  Sums Tallies() const {
    Sums sums;
    for (const Sums& tally : tallies_) sums.Append(tally);
    return sums;
  }

 private:
  void Add(const Eigen::Ref<const Vector>& scores, size_t tally) {
    scores_ = site_.setup.label_centre + site_.setup.label_scale * scores.array();
    scorer_->Add(scores_, scored_.responses, unseen_, tallies_[tally]);
  }

  const Site& site_;
  std::unique_ptr<Scorer> scorer_;
  Likelihood likelihood_;
  std::vector<Sums> tallies_;
  Sample learnt_;
  Sample scored_;
  Index unseen_ = 0;  // Of its rows.
  RowMatrix scores_;
};

}  // namespace

Sums TallyUnseenRows(const Site& site, const std::deque<SiteFit>& fits) {
  const std::vector<FitPlan> plans = PlanFits(site.task.spec);
  const size_t pairs = plans.size() / 2;
  if (pairs == 0) return {};
  std::vector<Sums> parts(site.shards.size());
  site.shards.Run([&](size_t shard, uint32_t first, uint32_t last) {
    Tallier tallier(site);
    for (uint32_t node = first; node < last; ++node) {
      for (size_t pooled = plans.size() - pairs; pooled < plans.size(); ++pooled)
        tallier.Score(node, plans[pooled].left_out, fits[pooled - pairs], fits[pooled]);
    }
    parts[shard] = tallier.Tallies();
  });
  Sums sums;
  for (const Sums& part : parts) sums.Add(part);
  return sums;
}

size_t TalliesSize(const v1::JobSpec& spec) {
  return PlanFits(spec).size() == 1 ? 0 : kTallies * MakeScorer(spec)->NewTally().size();
}

void AddScores(const v1::JobSpec& spec, std::span<const double> tallies, v1::JobStatus& status) {
  const size_t size = tallies.size() / kTallies;
  if (size == 0 || tallies[kOwn * size] == 0) return;
  const auto scorer = MakeScorer(spec);
  const auto score_of = [&](size_t tally) {
    return scorer->ScoreOf(tallies.subspan(tally * size, size));
  };
  v1::Scores& scores = *status.mutable_scores();
  scores.set_source(spec.holdout() > 0 ? "holdout" : "cross_validation");
  scores.set_rows(std::llround(tallies[kOwn * size]));
  scores.set_alone_rows(std::llround(tallies[kAlone * size]));
  *scores.mutable_netfed() = score_of(kOwn);
  *scores.mutable_one_model() = score_of(kPooled);
  for (size_t tally = kAlone; scores.alone_rows() > 0 && tally < kTallies; ++tally) {
    if (!scores.has_alone() || score_of(tally).loss() < scores.alone().loss())
      *scores.mutable_alone() = score_of(tally);
  }
  Compare("multilevel model", scores.has_alone() ? score_of(kBesideAlone).loss() : 0, scores);
}

}  // namespace netfed::multilevel
