#include "common/model/family/partial_likelihood.h"

#include <algorithm>
#include <cmath>

namespace netfed {

void PartialLikelihood::SetRows(std::span<const Response> rows) {
  rows_ = rows;
  risk_sets_.SetRows(rows);
  times_.clear();
  for (const RiskSets::Set& set : risk_sets_.sets())
    times_.push_back({set, counts_rows_once_ ? set.events / set.event_rows : 1});
}

// Weights can tie billions of events. Beyond the 192 terms with the least D, a run of terms that is
// short beside D is summed by the two-point rule that is exact for cubics, to within 1e-9.
PartialLikelihood::EfronSums PartialLikelihood::SumOverTies(double events, double tied,
                                                            double others) {
  if (events == 1) return {.inverses = 1, .squares = 1};
  EfronSums sums;
  const auto add = [&](double left, double count) {
    const double share = 1 - left / events;
    const double inverse = (others + tied) / (others + tied * left / events);
    sums.logs -= count * std::log(inverse);
    sums.inverses += count * inverse;
    sums.shares += count * share * inverse;
    sums.squares += count * inverse * inverse;
    sums.share_squares += count * share * inverse * inverse;
    sums.shares_squared += count * share * share * inverse * inverse;
  };
  for (double done = 0; done < events;) {
    const double run = std::min(std::max(2.0, std::floor(done / 64)), events - done);
    const double reach = std::sqrt((run * run - 1) / 12);
    add(done + (run + 1) / 2 - reach, run / 2);
    add(done + (run + 1) / 2 + reach, run / 2);
    done += run;
  }
  return sums;
}

double PartialLikelihood::Sweep(const Vector& z) {
  powers_.resize(z.size());
  last_powers_.resize(z.size());
  double value = 0;
  double top = -kInfinity;
  double at_risk = 0;
  for (Time& time : times_) {
    if (time.begins_anew) top = -kInfinity;
    const double later_top = top;
    for (const Eigen::Index r : time.entrants) top = std::max(top, z[r] + rows_[r].offset);
    time.shrink = std::exp(later_top - top);
    double others = at_risk * time.shrink;
    for (const Eigen::Index r : time.leavers)
      others -= last_powers_[r] = rows_[r].weight * std::exp(z[r] + rows_[r].offset - top);
    others = std::max(others, 0.0);
    double tied = 0;
    for (const Eigen::Index r : time.entrants) {
      const double score = z[r] + rows_[r].offset - top;
      (rows_[r].event == 0 ? others : tied) += powers_[r] = rows_[r].weight * std::exp(score);
      value -= rows_[r].event * rows_[r].weight * score;
    }
    time.at_risk = at_risk = others + tied;
    time.sums = SumOverTies(counts_rows_once_ ? time.event_rows : time.events, tied, others);
    value += time.events * std::log(at_risk) + time.weight * time.sums.logs;
  }
  return value;
}

// A row's curvature is the number of events that it was expected to have.
void PartialLikelihood::Differentiate(const Vector& z, double factor) {
  Sweep(z);
  factor_ = factor;
  slopes_.setZero(z.size());
  curvatures_.setZero(z.size());
  double hazard = 0;
  for (size_t later = times_.size(); later > 0; --later) {
    Time& time = times_[later - 1];
    time.by_time = power_of_time_ == 0 ? 1 : std::pow(time.time, power_of_time_);
    const double weight = time.weight * time.by_time;
    hazard += weight * time.sums.inverses / time.at_risk;
    for (const Eigen::Index r : time.leavers) curvatures_[r] = -factor * last_powers_[r] * hazard;
    for (const Eigen::Index r : time.entrants) {
      curvatures_[r] += factor * powers_[r] *
                        (hazard - rows_[r].event * weight * time.sums.shares / time.at_risk);
      slopes_[r] = curvatures_[r] - factor * time.by_time * rows_[r].event * rows_[r].weight;
    }
    hazard *= time.shrink;
  }
  curvatures_ = curvatures_.cwiseMax(0);
}

template <typename Visitor>
void PartialLikelihood::ForEachTime(const Design& x, const Visitor& visit) const {
  Eigen::RowVectorXd at_risk = Eigen::RowVectorXd::Zero(x.cols());
  Eigen::RowVectorXd tied = at_risk;
  for (const Time& time : times_) {
    at_risk *= time.shrink;
    for (const Eigen::Index r : time.leavers) at_risk -= last_powers_[r] * x.row(r);
    tied.setZero();
    for (const Eigen::Index r : time.entrants)
      (rows_[r].event == 0 ? at_risk : tied) += powers_[r] * x.row(r);
    at_risk += tied;
    visit(time, at_risk, tied);
  }
}

// Each term takes away the square of its mean of x. A time's terms make two squares together.
void PartialLikelihood::Hessian(const Design& x, Matrix& hessian) {
  NodeLoss::Hessian(x, hessian);
  const auto has_ties = [](const Time& time) { return time.sums.shares > 0; };
  means_.resize(std::ssize(times_) + std::ranges::count_if(times_, has_ties), x.cols());
  Eigen::Index next = 0;
  ForEachTime(x, [&](const Time& time, const auto& at_risk, const auto& tied) {
    const EfronSums& sums = time.sums;
    const double weight = time.weight * time.by_time;
    const double share = sums.share_squares / sums.squares;
    means_.row(next++) = std::sqrt(weight * sums.squares) / time.at_risk * (at_risk - share * tied);
    const double rest = std::max(sums.shares_squared - share * sums.share_squares, 0.0);
    if (has_ties(time)) means_.row(next++) = std::sqrt(weight * rest) / time.at_risk * tied;
  });
  hessian.noalias() -= factor_ * means_.transpose() * means_;
}

// They count each row's x from the mean of those at risk, for its event and for what it was
// expected to have.
void PartialLikelihood::RowGradients(const Design& x, RowMatrix& gradients) {
  NodeLoss::RowGradients(x, gradients);
  means_.resize(std::ssize(times_), x.cols());
  Eigen::Index next = 0;
  ForEachTime(x, [&](const Time& time, const auto& at_risk, const auto& tied) {
    const EfronSums& sums = time.sums;
    const double weight = factor_ * time.weight / time.at_risk;
    means_.row(next++) =
        weight / time.at_risk * (sums.squares * at_risk - sums.share_squares * tied);
    for (const Eigen::Index r : time.entrants) {
      if (rows_[r].event == 0) continue;
      gradients.row(r) +=
          weight * rows_[r].weight / time.events * (sums.inverses * at_risk - sums.shares * tied) +
          weight * powers_[r] / time.at_risk *
              (sums.share_squares * at_risk - sums.shares_squared * tied);
    }
  });
  Eigen::RowVectorXd so_far = Eigen::RowVectorXd::Zero(x.cols());
  for (; next > 0; --next) {
    const Time& time = times_[next - 1];
    so_far += means_.row(next - 1);
    for (const Eigen::Index r : time.leavers) gradients.row(r) += last_powers_[r] * so_far;
    for (const Eigen::Index r : time.entrants) gradients.row(r) -= powers_[r] * so_far;
    so_far *= time.shrink;
  }
}

}  // namespace netfed
