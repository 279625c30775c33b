#include "common/model/family/partial_likelihood.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

namespace netfed {

void SortByTime(std::span<const Response> rows, std::vector<double>& times,
                std::vector<Eigen::Index>& order) {
  constexpr double kRounding = 0x1p-26;  // The root of a double's precision.
  times.resize(rows.size());
  std::ranges::transform(rows, times.begin(), &Response::label);
  order.resize(rows.size());
  std::iota(order.begin(), order.end(), 0);
  const auto sort = [&] {
    std::ranges::sort(order, {},
                      [&](Eigen::Index r) { return std::tuple(-times[r], rows[r].event, r); });
  };
  sort();
  // Unlike R's, the reach is never more than a sliver of the time itself, so that one huge time or
  // a tiny unit cannot tie all the others.
  const double mean =
      std::reduce(times.begin(), times.end()) / std::max(1.0, static_cast<double>(times.size()));
  bool has_moved = false;
  for (size_t i = 1; i < order.size(); ++i) {
    const double later = rows[order[i - 1]].label;
    if (later - rows[order[i]].label > kRounding * std::min(mean, 100 * later)) continue;
    has_moved = has_moved || times[order[i]] != times[order[i - 1]];
    times[order[i]] = times[order[i - 1]];
  }
  if (has_moved) sort();
}

void PartialLikelihood::SetRows(std::span<const Response> rows) {
  rows_ = rows;
  SortByTime(rows, row_times_, order_);
  times_.clear();
  double events = 0;
  for (size_t first = 0, next = 1; next <= order_.size(); ++next) {
    const Response& row = rows[order_[next - 1]];
    events += row.event * row.weight;
    if (events == 0 ||
        (next < order_.size() && row_times_[order_[next]] == row_times_[order_[next - 1]]))
      continue;
    times_.push_back(
        {.entrants = std::span(order_).subspan(first, next - first), .events = events});
    first = next;
    events = 0;
  }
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
  double value = 0;
  double top = -std::numeric_limits<double>::infinity();
  double at_risk = 0;
  for (Time& time : times_) {
    const double later_top = top;
    for (const Eigen::Index r : time.entrants) top = std::max(top, z[r] + rows_[r].offset);
    time.shrink = std::exp(later_top - top);
    double others = at_risk * time.shrink;
    double tied = 0;
    for (const Eigen::Index r : time.entrants) {
      const double score = z[r] + rows_[r].offset - top;
      (rows_[r].event == 0 ? others : tied) += powers_[r] = rows_[r].weight * std::exp(score);
      value -= rows_[r].event * rows_[r].weight * score;
    }
    time.at_risk = at_risk = others + tied;
    time.sums = SumOverTies(time.events, tied, others);
    value += time.events * std::log(at_risk) + time.sums.logs;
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
    const auto& time = times_[later - 1];
    hazard += time.sums.inverses / time.at_risk;
    for (const Eigen::Index r : time.entrants) {
      curvatures_[r] =
          factor * powers_[r] * (hazard - rows_[r].event * time.sums.shares / time.at_risk);
      slopes_[r] = curvatures_[r] - factor * rows_[r].event * rows_[r].weight;
    }
    hazard *= time.shrink;
  }
}

// Each term takes away the square of its mean of x. A time's terms make two squares together.
void PartialLikelihood::Hessian(const Design& x, Matrix& hessian) {
  NodeLoss::Hessian(x, hessian);
  means_.resize(std::ssize(times_) +
                    std::ranges::count_if(times_, [](const Time& time) { return time.events > 1; }),
                x.cols());
  Eigen::RowVectorXd at_risk = Eigen::RowVectorXd::Zero(x.cols());
  Eigen::RowVectorXd tied = at_risk;
  Eigen::Index next = 0;
  for (const Time& time : times_) {
    at_risk *= time.shrink;
    tied.setZero();
    for (const Eigen::Index r : time.entrants)
      (rows_[r].event == 0 ? at_risk : tied) += powers_[r] * x.row(r);
    at_risk += tied;
    const EfronSums& sums = time.sums;
    const double share = sums.share_squares / sums.squares;
    means_.row(next++) = std::sqrt(sums.squares) / time.at_risk * (at_risk - share * tied);
    const double rest = std::max(sums.shares_squared - share * sums.share_squares, 0.0);
    if (time.events > 1) means_.row(next++) = std::sqrt(rest) / time.at_risk * tied;
  }
  hessian.noalias() -= factor_ * means_.transpose() * means_;
}

}  // namespace netfed
