#ifndef NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_
#define NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_

#include <span>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/design/rows.h"
#include "common/design/scaling.h"
#include "common/method/prediction/finished_models.h"
#include "common/numeric/dense.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

std::vector<Response> ResponsesAt(const Rows& rows, uint32_t node);

// The inputs of a node's rows, and any constant.
Eigen::Map<const RowMatrix, 0, Eigen::OuterStride<>> InputsAt(const Rows& rows, uint32_t node);

// Finds the scores that a finished model gives to a site's rows, as `predict` does, but without
// their offsets.
class RowScoring {
 public:
  // The rows have had this scaling. All must outlive it.
  RowScoring(const Plan& plan, const Rows& rows, const Scaling& scaling, const v1::Models& models)
      : rows_(rows), scaling_(scaling), models_(plan, models) {}

  // `place` is the node's among the models. Any `weights` stand in for those that it has there. It
  // is empty if there is no model.
  Vector At(uint32_t node, FinishedModels::Place place, std::span<const double> weights = {}) const;

 private:
  const Rows& rows_;
  const Scaling& scaling_;
  FinishedModels models_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_
