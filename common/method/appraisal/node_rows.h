#ifndef NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_
#define NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_

#include <span>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/design/rows.h"
#include "common/design/scaling.h"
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
  // The rows have had this scaling. Of `models`, it takes the centres and the curves. All must
  // outlive it.
  RowScoring(const ModelMatrix& matrix, const Rows& rows, const Scaling& scaling,
             const v1::Models& models)
      : inputs_(matrix.InputNames()), rows_(rows), scaling_(scaling), models_(models) {}

  // The model is in the data's units.
  Vector At(uint32_t node, std::span<const double> model) const;

 private:
  std::vector<std::string> inputs_;
  const Rows& rows_;
  const Scaling& scaling_;
  const v1::Models& models_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_NODE_ROWS_H_
