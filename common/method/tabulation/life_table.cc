#include "common/method/tabulation/life_table.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "common/disclosure/guard/cells.h"
#include "common/disclosure/guard/node_tables.h"
#include "common/io/table/number.h"
#include "common/numeric/dense.h"
#include "common/numeric/student.h"

namespace netfed {
namespace {

constexpr double kUsualIntervals = 45;

// Three steps of 0.1 are 0.3, as it is typed.
double RoundTime(double time) {
  return ParsePlainNumber(fmt::format("{:.12g}", time)).value_or(time);
}

// More digits would tell of the intervals that have been merged.
double RoundChance(double chance) { return std::round(chance * 1e4) / 1e4; }

}  // namespace

Intervals::Ruler Intervals::Ruler::For(double mean, double deviation, bool are_whole) {
  const bool varies = deviation > 1e-6 * mean;
  const double low = varies ? std::max(mean - 3 * deviation, 0.0) : 0;
  const double high = mean > 1e-100 ? mean + 3 * deviation : 1;
  const double rough = std::max((high - low) / kUsualIntervals, are_whole ? 1.0 : 0.0);
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * std::ranges::min({1.0, 2.0, 5.0, 10.0}, {}, [&](double factor) {
                        return std::abs(std::log(factor * decade / rough));
                      });
  return {step, std::floor(low / step), std::ceil(high / step), are_whole ? 1 : step / 10};
}

Intervals::Intervals(const Ruler& ruler, const v1::Survival& keys) {
  std::map<double, int> ranks;
  for (const double time : keys.at()) ranks[time] = 0;
  asked = ranks.size();
  for (int64_t steps = std::max<int64_t>(std::llround(ruler.first), 1);
       steps <= std::llround(ruler.last); ++steps)
    ranks.emplace(RoundTime(static_cast<double>(steps) * ruler.step), steps % 10 == 0  ? 1
                                                                      : steps % 5 == 0 ? 2
                                                                      : steps % 2 == 0 ? 3
                                                                                       : 4);
  // Curves are often steepest at first.
  for (const double share : {0.5, 0.2}) {
    const double time =
        RoundTime(std::floor(share * ruler.step / ruler.finest + 1e-9) * ruler.finest);
    if (ruler.first == 0 && time > 0) ranks.emplace(time, 5);
  }
  for (const auto& [time, rank] : ranks) {
    by_worth.push_back(ends.size());
    ends.push_back(time);
  }
  std::ranges::stable_sort(by_worth, {}, [&](size_t place) { return ranks.at(ends[place]); });
}

void LifeTable::AddRow(const Intervals& intervals, const Response& row, std::span<int64_t> counts) {
  const std::vector<double>& ends = intervals.ends;
  const auto add = [&](Kind kind, double time, int64_t sign) {
    // A time that is a difference of two others may be off in its last digits.
    const size_t place = std::ranges::lower_bound(ends, time * (1 - 1e-12)) - ends.begin();
    ++counts[1 + kind * intervals.size() + place];
    if (place == ends.size()) return;
    if (kind != kEntries && time >= ends[place] * (1 - 1e-12))
      ++counts[1 + kAtEnd * intervals.size() + place];
    if (ends[place] <= time) return;
    const double width = ends[place] - (place == 0 ? 0 : ends[place - 1]);
    counts[1 + kQuarters * intervals.size() + place] +=
        sign * std::llround(4 * (ends[place] - time) / width);
  };
  row.entry > 0 ? add(kEntries, row.entry, 1) : void(++counts[0]);
  row.event > 0 ? add(kEvents, row.label, 0) : add(kCensored, row.label, -1);
}

int64_t LifeTable::rows() const {
  return std::reduce(Of(kEntries).begin(), Of(kEntries).end(), counts_[0]);
}

std::vector<v1::SurvivalLine> LifeTable::AllLines() const {
  std::vector<v1::SurvivalLine> lines(intervals_.ends.size());
  int64_t at_risk = counts_[0];
  double survival = 1;
  double variance = 0;  // Of its logarithm, after Greenwood.
  for (size_t place = 0; place < lines.size(); ++place) {
    const auto events = static_cast<double>(Of(kEvents)[place]);
    const double exposed =
        std::max(static_cast<double>(4 * at_risk + Of(kQuarters)[place]) / 4, events);
    if (events > 0) {
      survival *= 1 - events / exposed;
      variance += events / (exposed * (exposed - events));
    }
    v1::SurvivalLine& line = lines[place];
    line.set_time(intervals_.ends[place]);
    line.set_at_risk(at_risk);
    line.set_events(Of(kEvents)[place]);
    line.set_survival(RoundChance(survival));
    at_risk += Of(kEntries)[place] - Of(kEvents)[place] - Of(kCensored)[place];
    if (survival == 0) continue;
    const double factor = std::exp(CriticalValue(kInfinity) * std::sqrt(variance));
    line.set_lower(RoundChance(survival / factor));
    line.set_upper(RoundChance(std::min(survival * factor, 1.0)));
  }
  return lines;
}

void LifeTable::AddLines(const std::string& group, const Guard& guard, v1::Tables& tables) const {
  std::vector<v1::SurvivalLine> lines = AllLines();
  const std::vector<size_t> cuts = AllowedCuts(guard, Of(kEvents), intervals_.by_worth);
  // The difference of two numbers at risk counts those who were censored or entered in between.
  const std::vector<size_t> counted =
      AllowedCuts(guard, Of(kEntries), AllowedCuts(guard, Of(kCensored), cuts));
  const auto is_among = [](std::span<const size_t> places, size_t place) {
    return std::ranges::count(places, place) > 0;
  };
  size_t first = 0;
  for (size_t place = 0; place < lines.size(); ++place) {
    const bool is_asked = is_among(std::span(intervals_.by_worth).first(intervals_.asked), place);
    const int64_t followed = lines[place].at_risk() + Of(kEntries)[place];
    const bool is_cut = is_among(cuts, place) && guard.Allows(followed);
    if (!is_asked && !is_cut) continue;
    // That no one is left would tell that the last few left within an interval that is not shown.
    if (followed == 0) continue;
    // Such an interval may be of any length, and nothing is known of its end.
    const int64_t reached =
        followed - Of(kEvents)[place] - Of(kCensored)[place] + Of(kAtEnd)[place];
    if (is_asked && reached == 0 && lines[place].survival() > 0) continue;
    v1::SurvivalLine& line = *tables.add_survival() = lines[place];
    line.set_group(group);
    if (!is_cut) {
      Withhold(line, {"at_risk", "events", "survival", "lower", "upper"});
      continue;
    }
    line.set_at_risk(lines[first].at_risk());
    line.set_events(std::reduce(&Of(kEvents)[first], &Of(kEvents)[place + 1]));
    if (guard.IsTooFew(line.at_risk()) || (first > 0 && !is_among(counted, first - 1)))
      Withhold(line, {"at_risk"});
    first = place + 1;
  }
}

}  // namespace netfed
