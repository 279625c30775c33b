#include "common/method/multilevel/trees/cuts.h"

#include <algorithm>
#include <cmath>

namespace netfed::multilevel {
namespace {

// The cells are even in asinh(4 u), and reach 64 deviations. The mean is no edge, as rounding would
// decide on which side a row at the mean lies.
constexpr double kStretch = 4;
constexpr double kCellsInAUnit = 164;
constexpr double kCellOfMean = Cuts::kCells / 2.0 + 0.382;

double LowerEdgeOf(Index cell) {
  return std::sinh((static_cast<double>(cell) - kCellOfMean) / kCellsInAUnit) / kStretch;
}

std::vector<double> CutsOfFeature(const Vector& counts, double least_rows) {
  std::vector<double> cuts;
  double left = counts.sum();
  double taken = 0;
  Index last = 0;
  Index cells_left = (counts.array() > 0).count();
  for (Index cell = 0; cell < counts.size(); ++cell) {
    if (!(counts[cell] > 0)) continue;
    const Index bins_left = Cuts::kMostBins - std::ssize(cuts) - 1;
    const bool is_full = cells_left <= bins_left || taken * static_cast<double>(bins_left) >= left;
    if (bins_left > 0 && is_full && std::min(taken, left) >= least_rows) {
      cuts.push_back(LowerEdgeOf((last + 1 + cell) / 2));
      taken = 0;
    }
    taken += counts[cell];
    left -= counts[cell];
    last = cell;
    --cells_left;
  }
  return cuts;
}

}  // namespace

Index Cuts::CellOf(double value) {
  const double cell = std::floor(std::asinh(kStretch * value) * kCellsInAUnit + kCellOfMean);
  return static_cast<Index>(std::clamp<double>(cell, 0, kCells - 1));
}

Cuts Cuts::Of(const Matrix& counts, double least_rows) {
  Cuts cuts;
  for (Index feature = 0; feature < counts.cols(); ++feature)
    cuts.cuts_.push_back(CutsOfFeature(counts.col(feature), least_rows));
  cuts.NumberBins();
  return cuts;
}

void Cuts::Carry(Packer& packer, Index features) {
  cuts_.resize(features);
  for (std::vector<double>& cuts : cuts_) {
    Index count = std::ssize(cuts);
    packer.CarryChoice(count, kMostBins - 1);
    cuts.resize(count);
    packer.Carry(cuts);
  }
  NumberBins();
}

uint8_t Cuts::BinOf(Index feature, double value) const {
  const std::vector<double>& cuts = cuts_[feature];
  return static_cast<uint8_t>(std::ranges::lower_bound(cuts, value) - cuts.begin());
}

void Cuts::NumberBins() {
  first_ = {0};
  for (const std::vector<double>& cuts : cuts_)
    first_.push_back(first_.back() + std::ssize(cuts) + 1);
}

}  // namespace netfed::multilevel
