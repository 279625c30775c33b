#ifndef NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSS_H_
#define NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSS_H_

#include "common/data/node_rows.h"
#include "common/model/loss/loss.h"
#include "common/model/model.h"

namespace netfed {

// One node's loss for a linear model, where p is w without its intercept:
//
//   L(w) = row_weight * sum_rows loss(w.x, y) + ridge |p|^2 + lasso |p|_1
struct LinearLoss {
  double Value(const Eigen::Ref<const Vector>& w) const {
    double sum = 0;
    for (Eigen::Index r = 0; r < x.rows(); ++r) sum += loss->Value(x.row(r).dot(w), y[r]);
    const auto p = w.head(penalised);
    return row_weight * sum + ridge * p.squaredNorm() + lasso * p.lpNorm<1>();
  }

  const Loss* loss = nullptr;
  Inputs x;
  Labels y;
  double row_weight = 0;
  double ridge = 0;
  double lasso = 0;
  Eigen::Index penalised = 0;  // The length of p.
};

// The loss of a node that has rows, as `spec` defines it.
inline LinearLoss LinearLossOf(const v1::JobSpec& spec, const Loss& loss, const Rows& rows,
                               uint32_t node, double mean_rows) {
  const int64_t count = rows.count(node);
  const auto m = static_cast<double>(count);
  const double weight = NodeWeight(spec, count, mean_rows);
  return {.loss = &loss,
          .x = InputsOf(rows, node),
          .y = LabelsOf(rows, node),
          .row_weight = weight / m,
          .ridge = weight * spec.ridge(),
          .lasso = weight * spec.lasso(),
          .penalised = static_cast<Eigen::Index>(rows.features())};
}

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LINEAR_LINEAR_LOSS_H_
