#ifndef NETFED_COMMON_METHOD_TABULATION_QUARTILES_H_
#define NETFED_COMMON_METHOD_TABULATION_QUARTILES_H_

#include <array>
#include <span>
#include <vector>

#include "common/design/quantiles.h"

namespace netfed {

// Finds the quartiles of all sites' rows from summed histograms. Each quartile lies between the
// values of two rows, for each of which a grid begins as the mean ± 2 deviations. If the values
// have few decimals, the grid then closes in on that row's cell until a cell holds one value.
class QuartileSearch {
 public:
  static constexpr size_t kGrids = 6;
  static constexpr size_t kCells = 100;
  static constexpr size_t kCounts = kGrids * (kCells + 2);

  // The cells' width, and where each grid begins. A width of 0 asks for no counts.
  using Question = std::array<double, 1 + kGrids>;

  // Of a value, the place among the counts in each grid.
  static std::array<size_t, kGrids> PlacesOf(std::span<const double> question, double value);

  // `scale` times each value is a whole number, unless it is 0.
  QuartileSearch(int64_t rows, double mean, double deviation, double scale);

  const Question& question() const { return question_; }
  bool is_done() const { return question_[0] == 0; }
  void Advance(std::span<const double> counts);

  struct Found {
    std::array<double, 3> exact{};
    // Without the step towards the next row, whose length tells of the number of rows.
    std::array<double, 3> rough{};
  };
  const Found& quartiles() const { return quartiles_; }

 private:
  double PlaceOf(size_t quartile) const {
    return static_cast<double>((quartile + 1) * (rows_ - 1)) / 4;
  }

  int64_t rows_;
  double scale_;
  Question question_{};
  Found quartiles_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_QUARTILES_H_
