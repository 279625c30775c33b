#ifndef NETFED_COMMON_DISCLOSURE_GUARD_LEVERAGE_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_LEVERAGE_H_

#include <functional>
#include <vector>

#include "common/numeric/dense.h"

namespace netfed {

// Above this leverage, a fit all but passes through the row, and so tells its label.
inline constexpr double kDominantLeverage = 0.9;

// Finds the rows of a matrix X whose leverage x'(X'X + P)^-1 x is high. It reads them twice at
// most, and never holds more than a block. One object serves many matrices in turn.
class Leverages {
 public:
  // Calls NextRow for each row of X in turn, and fills it.
  using Scan = std::function<void()>;

  // Gives L^-1 x for the rows whose leverage is above `least`, where LL' = X'X + P. The products of
  // those are the entries of the hat matrix. P has the `precisions` on its diagonal, and X may lack
  // full rank.
  const std::vector<Vector>& Above(double least, const Vector& precisions, const Scan& scan);

  // Whether any row dominates the fit.
  bool HasDominantRow(const Vector& precisions, const Scan& scan) {
    return !Above(kDominantLeverage, precisions, scan).empty();
  }

  // The combination of the last matrix's columns whose value in each row is that row's product with
  // this.
  Vector CombinationOf(const Vector& whitened) const {
    return gram_.triangularView<Eigen::Lower>().transpose().solve(whitened);
  }

  RowMatrix::RowXpr NextRow() {
    if (filled_ == block_.rows()) Flush();
    return block_.row(filled_++);
  }

 private:
  void Flush();

  RowMatrix block_;
  Eigen::Index filled_ = 0;
  int64_t rows_ = 0;
  bool is_factored_ = false;
  Matrix gram_;   // Its lower triangle, and then L.
  Vector reach_;  // The largest size in each column.
  double least_ = 0;
  std::vector<Vector> found_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_LEVERAGE_H_
