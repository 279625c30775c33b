#include "common/method/tabulation/survival.h"

#include <algorithm>
#include <cmath>

#include "common/disclosure/guard/cells.h"
#include "common/method/tabulation/groups.h"
#include "common/method/tabulation/life_table.h"
#include "common/model/family/risk_sets.h"
#include "common/numeric/student.h"

namespace netfed {
namespace {

enum MomentOfTimes : size_t {
  kSumOfTimes,
  kSquaresOfTimes,
  kRowsWithTimes,
  kSitesWithFractions,
  kMomentsOfTimes
};

// For each group, its events less those that the numbers at risk lead one to expect, and the
// covariance of those. Each node is a stratum.
struct LogRank {
  explicit LogRank(Eigen::Index groups)
      : excess(Vector::Zero(groups)), covariance(Matrix::Zero(groups, groups)) {}

  static size_t SumsFor(size_t groups) { return groups * (groups + 1); }

  void AddNode(std::span<const Response> rows, std::span<const Eigen::Index> groups) {
    RiskSets risk_sets;
    risk_sets.SetRows(rows);
    Vector at_risk = Vector::Zero(excess.size());
    for (const RiskSets::Set& set : risk_sets.sets()) {
      if (set.begins_anew) at_risk.setZero();
      for (const Eigen::Index row : set.leavers) --at_risk[groups[row]];
      for (const Eigen::Index row : set.entrants) {
        ++at_risk[groups[row]];
        excess[groups[row]] += rows[row].event;
      }
      const double all = at_risk.sum();
      const Vector shares = at_risk / all;
      excess -= set.events * shares;
      const double factor = set.events * (all - set.events) / std::max(all - 1, 1.0);
      covariance.noalias() -= factor * shares * shares.transpose();
      covariance.diagonal() += factor * shares;
    }
  }

  void AddTest(v1::Tables& tables) const {
    const Spectrum spectrum = WholeSpectrum(covariance);
    v1::TermTest test;
    for (Eigen::Index k = 0; k < excess.size(); ++k) {
      if (!(spectrum.values[k] > 1e-9 * std::max(spectrum.values.maxCoeff(), 1.0))) continue;
      test.set_statistic(test.statistic() +
                         std::pow(spectrum.vectors.col(k).dot(excess), 2) / spectrum.values[k]);
      test.set_df(test.df() + 1);
    }
    if (test.df() == 0) return;
    test.set_term("by");
    test.set_test("log_rank");
    test.set_p_value(ChiSquaredTail(test.statistic(), static_cast<double>(test.df())));
    *tables.add_tests() = std::move(test);
  }

  Vector excess;
  Matrix covariance;
};

class SurvivalInquirer final : public Inquirer {
 public:
  SurvivalInquirer(const Plan& plan, const Guard& guard)
      : keys_(plan.spec.survival()),
        groups_(plan.matrix),
        guard_(guard),
        test_(std::ssize(groups_)) {}

  absl::StatusOr<std::vector<double>> Ask(std::span<const double> total) override {
    if (!intervals_) {
      if (total.size() != kMomentsOfTimes) return UnfitForInquiry();
      const double mean = total[kSumOfTimes] / total[kRowsWithTimes];
      const double variance =
          std::max(total[kSquaresOfTimes] / total[kRowsWithTimes] - mean * mean, 0.0);
      const auto ruler =
          Intervals::Ruler::For(mean, std::sqrt(variance), total[kSitesWithFractions] == 0);
      intervals_.emplace(ruler, keys_);
      return std::vector{ruler.step, ruler.first, ruler.last, ruler.finest};
    }
    const size_t groups = groups_.size();
    const size_t width = LifeTable::CountsFor(*intervals_);
    if (total.size() != LogRank::SumsFor(groups) + groups * width) return UnfitForInquiry();
    test_.excess = AsVector(total.first(groups));
    test_.covariance.reshaped() = AsVector(total.subspan(groups, groups * groups));
    for (total = total.subspan(LogRank::SumsFor(groups)); !total.empty();
         total = total.subspan(width))
      tables_.emplace_back(
          *intervals_,
          std::vector<int64_t>(total.begin(), total.begin() + static_cast<ptrdiff_t>(width)));
    return std::vector<double>();
  }

  void Conclude(v1::Tables& tables) const override {
    std::vector<int64_t> sizes(tables_.size());
    std::ranges::transform(tables_, sizes.begin(), &LifeTable::rows);
    const std::vector<bool> is_small = ConcealCounts(guard_, sizes);
    for (size_t group = 0; group < tables_.size(); ++group) {
      if (is_small[group]) {
        v1::SurvivalLine& line = *tables.add_survival();
        line.set_group(groups_.names[group]);
        line.set_withheld("at_risk events survival lower upper");
      } else {
        tables_[group].AddLines(groups_.names[group], guard_, tables);
      }
    }
    if (std::ranges::count(is_small, true) == 0) test_.AddTest(tables);
  }

 private:
  v1::Survival keys_;
  RowGroups groups_;
  Guard guard_;
  std::optional<Intervals> intervals_;
  std::vector<LifeTable> tables_;
  LogRank test_;
};

class SurvivalRespondent final : public Respondent {
 public:
  explicit SurvivalRespondent(const Task& task) : task_(task), groups_(task.plan.matrix) {
    if (!groups_.input) return;
    groups_.centre = task.start.centres(0);
    groups_.scale = task.start.scales(0);
  }

  absl::StatusOr<Sums> Answer(std::span<const double> question) const override {
    if (question.empty()) return MomentsOfTimes();
    ASSIGN_OR_RETURN(const Intervals intervals, IntervalsOf(question));
    if (task_.plan.traits.gives_lines_of_nodes) return Sums();
    const std::vector<int64_t> counts = CountsIn(intervals, task_.rows);
    const size_t of_test = LogRank::SumsFor(groups_.size());
    Sums sums(of_test, counts.size());
    for (size_t place = 0; place < counts.size(); ++place)
      sums.Add(of_test + place, static_cast<double>(counts[place]));
    for (uint32_t node = 0; groups_.input && node < task_.rows.nodes(); ++node)
      AddLogRank(node, sums);
    return sums;
  }

  void Conclude(std::span<const double> question, SiteResult& result) const override {
    const absl::StatusOr<Intervals> intervals = IntervalsOf(question);
    if (!task_.plan.traits.gives_lines_of_nodes || !intervals.ok()) return;
    for (uint32_t node = 0; node < task_.rows.nodes(); ++node)
      LifeTable(*intervals, CountsIn(*intervals, task_.rows.Pick({&node, 1})))
          .AddLines(task_.graph.nodes[node], task_.guard, result.node_tables);
  }

 private:
  absl::StatusOr<Intervals> IntervalsOf(std::span<const double> question) const {
    if (question.size() != 4) return UnfitForInquiry();
    const Intervals::Ruler ruler{question[0], question[1], question[2], question[3]};
    if (ruler.step <= 0 || ruler.finest <= 0 || std::abs(ruler.last) > 1e15 ||
        std::abs(ruler.last - ruler.first) > Intervals::kMostSteps)
      return UnfitForInquiry();
    return Intervals(ruler, task_.plan.spec.survival());
  }

  Sums MomentsOfTimes() const {
    Sums sums(kRowsWithTimes, kMomentsOfTimes - kRowsWithTimes);
    bool has_fractions = false;
    ForEachRowOf(task_.rows, [&](std::span<const double> row) {
      const double time = row.back();
      sums.Add(kSumOfTimes, time);
      sums.Add(kSquaresOfTimes, time * time);
      sums.Add(kRowsWithTimes, 1);
      has_fractions = has_fractions || time != std::floor(time);
    });
    sums.Add(kSitesWithFractions, OneIf(has_fractions));
    return sums;
  }

  std::vector<int64_t> CountsIn(const Intervals& intervals, const Rows& rows) const {
    const size_t width = LifeTable::CountsFor(intervals);
    std::vector<int64_t> counts(groups_.size() * width);
    ForEachRowOf(rows, [&](std::span<const double> row) {
      LifeTable::AddRow(intervals, rows.layout().ResponseOf(row),
                        std::span(counts).subspan(groups_.Of(row) * width, width));
    });
    return counts;
  }

  void AddLogRank(uint32_t node, Sums& sums) const {
    std::vector<Response> rows;
    std::vector<Eigen::Index> groups;
    ForEachRowOf(task_.rows.Pick({&node, 1}), [&](std::span<const double> row) {
      rows.push_back(task_.rows.layout().ResponseOf(row));
      groups.push_back(static_cast<Eigen::Index>(groups_.Of(row)));
    });
    LogRank test(std::ssize(groups_));
    test.AddNode(rows, groups);
    size_t place = 0;
    for (const double excess : test.excess) sums.Add(place++, excess);
    for (const double product : test.covariance.reshaped()) sums.Add(place++, product);
  }

  Task task_;
  RowGroups groups_;
};

}  // namespace

std::unique_ptr<Respondent> MakeSurvivalRespondent(const Task& task) {
  return std::make_unique<SurvivalRespondent>(task);
}

std::unique_ptr<Inquirer> MakeSurvivalInquirer(const Plan& plan, const Guard& guard) {
  return std::make_unique<SurvivalInquirer>(plan, guard);
}

double SumsOfSurvival(const Plan& plan) {
  const size_t groups = RowGroups(plan.matrix).size();
  const Intervals most({.last = Intervals::kMostSteps, .finest = 1}, plan.spec.survival());
  return static_cast<double>(LogRank::SumsFor(groups) + groups * LifeTable::CountsFor(most));
}

}  // namespace netfed
