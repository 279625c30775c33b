#include "common/model/family/node_loss.h"

#include <algorithm>

#include "common/numeric/product.h"

namespace netfed {

void NodeLoss::Hessian(const Design& x, Matrix& hessian) {
  constexpr Eigen::Index kRowsAtOnce = 512;
  hessian.setZero(x.cols(), x.cols());
  for (Eigen::Index first = 0; first < x.rows(); first += kRowsAtOnce) {
    const auto rows = x.middleRows(first, std::min(kRowsAtOnce, x.rows() - first));
    weighted_ = curvatures_.segment(first, rows.rows()).asDiagonal() * rows;
    AddSymmetricProduct({rows.transpose(), weighted_, hessian.transpose()});
  }
}

}  // namespace netfed
