#ifndef NETFED_COMMON_MODEL_LINEAR_OBJECTIVE_H_
#define NETFED_COMMON_MODEL_LINEAR_OBJECTIVE_H_

#include <memory>
#include <span>
#include <vector>

#include "common/design/node_rows.h"
#include "common/model/family/family.h"

namespace netfed {

// One node's loss for a linear model, where p is w without its intercept:
//
//   L(w) = row_weight * loss(x w) + ridge |p|^2 + lasso |p|_1
struct LinearObjective {
  double Value(const Eigen::Ref<const Vector>& w) const;

  NodeLoss* loss = nullptr;
  Inputs x;
  std::span<const Response> responses;
  double mean_weight = 1;  // Of the responses.
  double row_weight = 0;
  double ridge = 0;
  double lasso = 0;
  Eigen::Index penalised = 0;  // The length of p.
};

// Gives the losses of a site's nodes as a spec defines them, one at a time.
class LinearObjectives {
 public:
  // `rows` must outlive it.
  LinearObjectives(v1::JobSpec spec, FamilyPtr family, const Rows& rows, double mean_rows);

  // The node must have rows. The loss is valid until the next call.
  LinearObjective Of(uint32_t node);

 private:
  v1::JobSpec spec_;
  FamilyPtr family_;
  const Rows& rows_;
  double mean_rows_;
  std::unique_ptr<NodeLoss> loss_;
  std::vector<Response> responses_;
  RowMatrix shifted_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LINEAR_OBJECTIVE_H_
