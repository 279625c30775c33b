#include <algorithm>
#include <vector>

#include "common/model/family/cox.h"

namespace netfed {
namespace {

// Sums of weights by rank, in a tree after Fenwick.
class RankedWeights {
 public:
  explicit RankedWeights(size_t ranks) : sums_(ranks + 1) {}

  void Add(size_t rank, double weight) {
    for (size_t i = rank + 1; i < sums_.size(); i += i & -i) sums_[i] += weight;
  }

  double Below(size_t rank) const {
    double sum = 0;
    for (size_t i = rank; i > 0; i -= i & -i) sum += sums_[i];
    return sum;
  }

 private:
  std::vector<double> sums_;
};

class CoxScorer final : public Scorer {
 public:
  explicit CoxScorer(bool counts_rows_once) : loss_(counts_rows_once) {}

  Sums NewTally() const override { return Sums(kSumCount); }
  bool needs_learnt_rows() const override { return true; }

  void Add(RowMatrix& scores, std::span<const Response> rows, Eigen::Index unseen, Sums& tally,
           RowScores& each) override {
    const Vector z = scores.col(0);
    loss_.SetRows(rows);
    const double of_all = loss_.Value(z);
    loss_.SetRows(rows.subspan(unseen));
    const double loss = std::fmin(of_all - loss_.Value(z.tail(z.size() - unseen)), kWorstLoss);
    tally.Add(kLoss, loss);
    each.rows += unseen;
    each.losses.push_back({loss, 0});
    tally.Add(kRows, static_cast<double>(unseen));
    std::vector<double> risks;
    for (Eigen::Index r = 0; r < unseen; ++r) {
      tally.Add(kWeight, rows[r].weight);
      each.losses.back().weight += rows[r].weight;
      risks.push_back(std::fmin(z[r] + rows[r].offset, kWorstLoss));
    }
    AddPairs(risks, rows.first(unseen), tally);
  }

  v1::Score ScoreOf(std::span<const double> tally) const override {
    v1::Score score;
    score.set_loss(tally[kLoss] / tally[kWeight]);
    if (tally[kPairs] > 0) score.set_concordance(tally[kPairsInOrder] / tally[kPairs]);
    return score;
  }

 private:
  enum Sum : size_t { kRows, kWeight, kLoss, kPairs, kPairsInOrder, kSumCount };

  // An event is paired with each row that was at risk then, and outlived it. Equal risks count
  // half.
  static void AddPairs(std::span<const double> risks, std::span<const Response> rows, Sums& tally) {
    std::vector<double> ranked(risks.begin(), risks.end());
    std::ranges::sort(ranked);
    const auto rank_of = [&](Eigen::Index r) -> size_t {
      return std::ranges::lower_bound(ranked, risks[r]) - ranked.begin();
    };
    RiskSets risk_sets;
    risk_sets.SetRows(rows);
    RankedWeights later(ranked.size());
    std::vector<Eigen::Index> entered;
    std::vector<bool> is_in(rows.size());
    const auto put = [&](Eigen::Index r, bool in) {
      if (is_in[r] != in) later.Add(rank_of(r), in ? rows[r].weight : -rows[r].weight);
      is_in[r] = in;
    };
    for (const RiskSets::Set& set : risk_sets.sets()) {
      for (const Eigen::Index r : set.begins_anew ? entered : set.leavers) put(r, false);
      if (set.begins_anew) entered.clear();
      for (const Eigen::Index r : set.entrants) {
        put(r, rows[r].event == 0);
        if (rows[r].event == 0) continue;
        const size_t rank = rank_of(r);
        tally.Add(kPairs, rows[r].weight * later.Below(ranked.size()));
        tally.Add(kPairsInOrder, rows[r].weight * (later.Below(rank) + later.Below(rank + 1)) / 2);
      }
      for (const Eigen::Index r : set.entrants) put(entered.emplace_back(r), true);
    }
  }

  PartialLikelihood loss_;
};

}  // namespace

std::unique_ptr<Scorer> CoxFamily::MakeScorer(const v1::JobSpec& /*spec*/) const {
  return std::make_unique<CoxScorer>(counts_rows_once_);
}

}  // namespace netfed
