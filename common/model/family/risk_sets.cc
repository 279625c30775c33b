#include "common/model/family/risk_sets.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>

namespace netfed {
namespace {

constexpr double kRoundingOfTimes = 0x1p-26;  // The root of a double's precision.

}  // namespace

void RiskSets::Sort(std::span<const Response> rows) {
  times_.resize(rows.size());
  std::ranges::transform(rows, times_.begin(), &Response::label);
  order_.resize(rows.size());
  std::iota(order_.begin(), order_.end(), 0);
  const auto sort = [&] {
    std::ranges::sort(order_, {},
                      [&](Eigen::Index r) { return std::tuple(-times_[r], rows[r].event, r); });
  };
  sort();
  // Unlike R's, the reach is never more than a sliver of the time itself, so that one huge time or
  // a tiny unit cannot tie all the others.
  const double mean =
      std::reduce(times_.begin(), times_.end()) / std::max(1.0, static_cast<double>(times_.size()));
  bool has_moved = false;
  for (size_t i = 1; i < order_.size(); ++i) {
    const double later = rows[order_[i - 1]].label;
    if (later - rows[order_[i]].label > kRoundingOfTimes * std::min(mean, 100 * later)) continue;
    has_moved = has_moved || times_[order_[i]] != times_[order_[i - 1]];
    times_[order_[i]] = times_[order_[i - 1]];
  }
  if (has_moved) sort();
  const auto stratum_of = [&](Eigen::Index r) { return rows[r].stratum; };
  if (!std::ranges::is_sorted(order_, {}, stratum_of))
    std::ranges::stable_sort(order_, {}, stratum_of);
}

void RiskSets::SetRows(std::span<const Response> rows) {
  Sort(rows);
  sets_.clear();
  for (std::vector<Eigen::Index>* list : {&entrants_, &leavers_}) {
    list->clear();
    list->reserve(rows.size());
  }
  std::priority_queue<std::pair<double, Eigen::Index>> by_entry;
  size_t at_risk = 0;
  Set set;
  for (size_t first = 0, next = 1; next <= order_.size(); ++next) {
    const Response& row = rows[order_[next - 1]];
    if (next > 1 && row.stratum != rows[order_[next - 2]].stratum) {
      first = next - 1;
      at_risk = 0;
      by_entry = {};
    }
    set.time = times_[order_[next - 1]];
    set.events += row.event * row.weight;
    set.event_rows += row.event;
    if (set.events == 0 || (next < order_.size() && times_[order_[next]] == set.time &&
                            rows[order_[next]].stratum == row.stratum))
      continue;
    const double too_late = set.time * (1 - kRoundingOfTimes);
    const size_t left_before = leavers_.size();
    for (; !by_entry.empty() && by_entry.top().first >= too_late; by_entry.pop(), --at_risk)
      leavers_.push_back(by_entry.top().second);
    set.begins_anew = at_risk == 0;
    if (!set.begins_anew) set.leavers = std::span(leavers_).subspan(left_before);
    const size_t entered_before = entrants_.size();
    for (const Eigen::Index r : std::span(order_).subspan(first, next - first)) {
      if (rows[r].event == 0 && rows[r].entry >= too_late) continue;
      entrants_.push_back(r);
      if (!std::isinf(rows[r].entry)) by_entry.emplace(rows[r].entry, r);
    }
    set.entrants = std::span(entrants_).subspan(entered_before);
    at_risk += set.entrants.size();
    sets_.push_back(std::exchange(set, {}));
    first = next;
  }
}

}  // namespace netfed
