#ifndef NETFED_COMMON_METHOD_MULTILEVEL_TREES_CUTS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_TREES_CUTS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "common/design/rows.h"
#include "common/method/multilevel/equations/packer.h"

namespace netfed::multilevel {

// Where the trees may split each standardised feature: at quantiles of all sites' rows. Those come
// from one total of counts in a fixed grid, so no cut is a row's own value.
class Cuts {
 public:
  static constexpr Index kCells = 2048;  // For each feature. They are finest near its mean.
  static constexpr Index kMostBins = 128;
  static constexpr size_t kMostFeatures = 200;

  static Index CellOf(double value);
  // `counts` has a column for each feature. No bin gets fewer than `least_rows`.
  static Cuts Of(const Matrix& counts, double least_rows);

  void Carry(Packer& packer, Index features);

  bool empty() const { return cuts_.empty(); }
  Index features() const { return std::ssize(cuts_); }
  // The bins of all features are numbered in turn.
  Index bins() const { return first_.back(); }
  Index FirstBinOf(Index feature) const { return first_[feature]; }
  // Counted within the feature. A value that equals a cut lies below it.
  uint8_t BinOf(Index feature, double value) const;
  std::span<const double> At(Index feature) const { return cuts_[feature]; }

 private:
  void NumberBins();

  std::vector<std::vector<double>> cuts_;
  std::vector<Index> first_ = {0};
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_TREES_CUTS_H_
