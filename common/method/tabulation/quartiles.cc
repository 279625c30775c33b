#include "common/method/tabulation/quartiles.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

v1::Grid GridAt(std::span<const double> question, size_t place) {
  v1::Grid grid;
  grid.set_width(question[0]);
  grid.set_first(question[1 + place]);
  grid.set_cells(QuartileSearch::kCells);
  return grid;
}

}  // namespace

std::array<size_t, QuartileSearch::kGrids> QuartileSearch::PlacesOf(
    std::span<const double> question, double value) {
  std::array<size_t, kGrids> places{};
  for (size_t grid = 0; grid < kGrids; ++grid) {
    const double cell = std::floor((value - question[1 + grid]) / question[0]) + 1;
    places[grid] =
        grid * (kCells + 2) + static_cast<size_t>(std::fmin(std::fmax(cell, 0), kCells + 1));
  }
  return places;
}

QuartileSearch::QuartileSearch(int64_t rows, double mean, double deviation, double scale)
    : rows_(rows), scale_(scale), quartiles_{{mean, mean, mean}, {mean, mean, mean}} {
  if (!(deviation > 0)) return;
  const double low = mean - 2 * deviation;
  question_.fill(scale == 0 ? low : (std::floor(low * scale) - 0.5) / scale);
  question_[0] =
      scale == 0 ? 4 * deviation / kCells : std::ceil((4 * deviation * scale + 2) / kCells) / scale;
}

void QuartileSearch::Advance(std::span<const double> counts) {
  if (scale_ == 0) {
    for (size_t k = 0; k < quartiles_.exact.size(); ++k)
      quartiles_.exact[k] = quartiles_.rough[k] = QuantileOf(
          GridAt(question_, 0), counts.first(kCells + 2), static_cast<double>(k + 1) / 4);
    question_[0] = 0;
    return;
  }
  for (size_t grid = 0; grid < kGrids; ++grid) {
    const std::span<const double> own = counts.subspan(grid * (kCells + 2), kCells + 2);
    double rank = grid % 2 == 0 ? std::floor(PlaceOf(grid / 2)) : std::ceil(PlaceOf(grid / 2));
    size_t cell = 1;
    for (rank -= own[0]; cell < kCells && rank >= own[cell]; ++cell) rank -= own[cell];
    question_[1 + grid] += static_cast<double>(cell - 1) * question_[0];
  }
  const double values = std::round(question_[0] * scale_);
  question_[0] = values == 1 ? 0 : std::ceil(values / kCells) / scale_;
  const auto value_in = [&](size_t grid) { return std::round(question_[1 + grid] * scale_ + 0.5); };
  for (size_t k = 0; k < quartiles_.exact.size(); ++k) {
    quartiles_.rough[k] = value_in(2 * k) / scale_;
    quartiles_.exact[k] =
        std::lerp(value_in(2 * k), value_in(2 * k + 1), PlaceOf(k) - std::floor(PlaceOf(k))) /
        scale_;
  }
}

}  // namespace netfed
