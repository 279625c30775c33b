#ifndef NETFED_COMMON_DESIGN_QUANTILES_H_
#define NETFED_COMMON_DESIGN_QUANTILES_H_

#include <span>

#include "netfed/v1/job.pb.h"

namespace netfed {

// Quantiles of all sites' rows, from their summed counts in a grid's cells. The grid reaches two
// deviations from the mean, so that no row far from the others has a cell to itself.

inline constexpr int64_t kMostGridCells = 4000;

// One for each cell, and the two for what lies beyond them.
size_t CountsOf(const v1::Grid& grid);

// Its cells are a twentieth of the deviation wide, or hold one whole number each.
v1::Grid GridFor(double mean, double deviation, bool are_whole);

size_t CellOf(const v1::Grid& grid, double value);

// It is R's quantile if the grid is exact, and else rounded to a tenth of a cell or so. One that
// lies beyond the grid is given as its edge.
double QuantileOf(const v1::Grid& grid, std::span<const double> counts, double share);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_QUANTILES_H_
