#include "common/design/quantiles.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace netfed {
namespace {

constexpr int64_t kUsualCells = 80;

double CellsOf(const v1::Grid& grid) {
  return static_cast<double>(std::clamp<int64_t>(grid.cells(), 1, kMostGridCells));
}

// The value of the row at this place in their order, from 0.
double ValueAt(const v1::Grid& grid, std::span<const double> counts, double place) {
  size_t cell = 0;
  for (; cell + 1 < counts.size() && place >= counts[cell]; ++cell) place -= counts[cell];
  const double within = grid.is_exact() ? 0.5 : (place + 0.5) / std::max(counts[cell], 1.0);
  const double inset = grid.is_exact() ? 0.5 : 0;
  return grid.first() + grid.width() * std::clamp(static_cast<double>(cell) - 1 + within, inset,
                                                  CellsOf(grid) - inset);
}

}  // namespace

v1::Grid GridFor(double mean, double deviation, bool are_whole) {
  v1::Grid grid;
  const double low = mean - 2 * deviation;
  grid.set_is_exact(are_whole && 4 * deviation <= kMostGridCells - 3);
  grid.set_first(grid.is_exact() ? std::floor(low) - 0.5 : low);
  grid.set_width(grid.is_exact() ? 1 : 4 * deviation / kUsualCells);
  grid.set_cells(grid.is_exact()
                     ? std::llround(std::ceil(mean + 2 * deviation) - std::floor(low)) + 1
                     : kUsualCells);
  return grid;
}

size_t CountsOf(const v1::Grid& grid) { return static_cast<size_t>(CellsOf(grid)) + 2; }

size_t CellOf(const v1::Grid& grid, double value) {
  const double cell = std::floor((value - grid.first()) / grid.width()) + 1;
  return static_cast<size_t>(std::fmin(std::fmax(cell, 0), CellsOf(grid) + 1));
}

double QuantileOf(const v1::Grid& grid, std::span<const double> counts, double share) {
  const double place = share * std::max(std::reduce(counts.begin(), counts.end()) - 1, 0.0);
  const double value =
      std::lerp(ValueAt(grid, counts, std::floor(place)), ValueAt(grid, counts, std::ceil(place)),
                place - std::floor(place));
  if (grid.is_exact()) return value;
  const double power = std::pow(10, 1 - std::floor(std::log10(grid.width())));
  return std::round(value * power) / power;
}

}  // namespace netfed
