#ifndef NETFED_COMMON_METHOD_TABULATION_LIFE_TABLE_H_
#define NETFED_COMMON_METHOD_TABULATION_LIFE_TABLE_H_

#include <span>
#include <string>
#include <vector>

#include "common/design/row_layout.h"
#include "common/disclosure/guard/guard.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/tables.pb.h"

namespace netfed {

// The intervals of a life table. They end at round times, and so tell no row's own.
struct Intervals {
  // What fixes them beside the job's `at`. They reach three deviations from the mean time.
  struct Ruler {
    static Ruler For(double mean, double deviation, bool are_whole);

    double step = 1;
    double first = 0;  // These two count steps.
    double last = 0;
    double finest = 0;  // No interval is shorter, unless `at` makes it so.
  };
  static constexpr double kMostSteps = 100;

  Intervals(const Ruler& ruler, const v1::Survival& keys);

  // The last interval has no end.
  size_t size() const { return ends.size() + 1; }

  std::vector<double> ends;
  std::vector<size_t> by_worth;  // Those of `at` first, and then the rounder ones.
  size_t asked = 0;              // By `at`.
};

// One group's counts in each interval.
class LifeTable {
 public:
  static size_t CountsFor(const Intervals& intervals) { return 1 + kKinds * intervals.size(); }
  static void AddRow(const Intervals& intervals, const Response& row, std::span<int64_t> counts);

  // The intervals must outlive it.
  LifeTable(const Intervals& intervals, std::vector<int64_t> counts)
      : intervals_(intervals), counts_(std::move(counts)) {}

  int64_t rows() const;

  // Adds its lines of survival.csv, as far as the guard lets them leave.
  void AddLines(const std::string& group, const Guard& guard, v1::Tables& tables) const;

 private:
  // The counts begin with the rows that are at risk from the start. Those that are censored or
  // enter within an interval are at risk for a part of it, which counts in quarters. kAtEnd
  // counts those whose time is the interval's end.
  enum Kind : size_t { kEvents, kCensored, kEntries, kQuarters, kAtEnd, kKinds };

  std::span<const int64_t> Of(Kind kind) const {
    return std::span(counts_).subspan(1 + kind * intervals_.size(), intervals_.size());
  }
  // A line for each interval that has an end, whatever it rests on.
  std::vector<v1::SurvivalLine> AllLines() const;

  const Intervals& intervals_;
  std::vector<int64_t> counts_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_LIFE_TABLE_H_
