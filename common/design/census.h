#ifndef NETFED_COMMON_DESIGN_CENSUS_H_
#define NETFED_COMMON_DESIGN_CENSUS_H_

#include <cmath>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/numeric/exact_sum.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// What a job's expressions make of the rows: how many each condition leaves, which results are not
// finite, which texts occur, and where the knots should lie. Each site counts its own rows, and the
// registry gets the masked total.
class Census {
 public:
  // The matrix must outlive it.
  explicit Census(const ModelMatrix& matrix);

  // A row has met so many of the conditions, one after the other.
  void AddRow(size_t conditions_met) { ++stopped_[conditions_met]; }
  void AddNotFinite(uint32_t step) { ++not_finite_.at(step).rows; }
  void AddDropped() { ++dropped_; }
  void AddLateEntry() { ++late_entries_; }
  void AddToSpline(size_t spline, double value);
  // A usable row's value in a feature that lacks its fill. It is NaN for a gap.
  void AddToFill(size_t column, double value);
  // It comes after a site's last row.
  void NoteFewGaps(int64_t least_count);
  // `seen` has an entry for each phrase of the step.
  void AddPhrases(uint32_t step, const std::vector<bool>& seen);

  std::vector<ExactSum> AsSums() const;
  // Takes up a total of those, which must have their size.
  void TakeTotal(std::span<const ExactSum> total);

  // For a missing value.
  int64_t dropped() const { return std::llround(dropped_); }
  // The rows that are left at first, and after each condition.
  std::vector<int64_t> RowsLeft() const;
  // A count is withheld if it, or its difference from a later one, is below `least_count`.
  std::vector<v1::FlowStep> Flow(int64_t complete_rows, int64_t least_count) const;
  std::vector<std::string> Warnings(int64_t least_count) const;
  // For a job whose conditions leave no row of `data`.
  absl::Status RefuseEmptySelection(const std::string& data, int64_t least_count) const;
  // The fewest rows, other than none, between two knots of a spline. It is 0 if there are none.
  int64_t FewestBetweenKnots(size_t spline) const;
  // A feature's gaps are not indicated if they are fewer than `least_count`, or if that holds at a
  // site that the others do not hide.
  absl::Status FindFills(int64_t least_count, bool are_sites_hidden,
                         google::protobuf::RepeatedPtrField<v1::Fill>& fills) const;
  // The next step in the search for knots: first a grid for each spline that lacks them, and then
  // the knots.
  absl::Status AdvanceKnots(google::protobuf::RepeatedPtrField<v1::Knots>& knots) const;

 private:
  struct NotFinite {
    std::string name;
    double rows = 0;
  };
  struct OfSpline {
    double rows = 0;
    double has_fractions = 0;
    ExactSum sum;
    ExactSum squares;
    std::vector<double> cells;    // Of its grid.
    std::vector<int64_t> pieces;  // They stay at the site.
  };

  struct OfFill {
    double rows = 0;  // That have a value.
    double gaps = 0;
    double sites_with_few = 0;  // Of either.
    ExactSum sum;
  };

  // Empty if every phrase of the step has occurred.
  std::string WarningOfPhrases(uint32_t place) const;
  // Calls `visit` with each count and each sum that is totalled.
  template <typename Self, typename Visitor>
  static void ForEachTotalled(Self& self, const Visitor& visit);

  const Recipe& recipe_;
  std::vector<double> stopped_;
  std::map<uint32_t, NotFinite> not_finite_;
  double late_entries_ = 0;
  double dropped_ = 0;
  std::map<uint32_t, std::vector<double>> phrases_;  // Whether any row has each.
  std::vector<OfSpline> splines_;
  std::map<size_t, OfFill> fills_;  // By column.
};

absl::Status RefuseFlatSpline(const Recipe::Spline& spline);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_CENSUS_H_
