#ifndef NETFED_COMMON_DESIGN_NODE_ROWS_H_
#define NETFED_COMMON_DESIGN_NODE_ROWS_H_

#include "common/design/rows.h"
#include "common/numeric/dense.h"

// One node's rows, seen as a matrix and a vector.

namespace netfed {

using Inputs = Eigen::Map<const RowMatrix, 0, Eigen::OuterStride<>>;
using Labels = Eigen::Map<const Vector, 0, Eigen::InnerStride<>>;

// With the constant 1, if there is an intercept.
inline Inputs InputsOf(const Rows& rows, uint32_t node) {
  const auto d = static_cast<Eigen::Index>(rows.dimension());
  return {rows.Range(node, 0, rows.count(node)).data(), rows.count(node), d,
          Eigen::OuterStride<>(static_cast<Eigen::Index>(rows.stride()))};
}

inline void AppendResponses(const Rows& rows, uint32_t node, std::vector<Response>& responses) {
  for (int64_t r = 0; r < rows.count(node); ++r)
    responses.push_back(rows.layout().ResponseOf(rows.Range(node, r, 1)));
}

inline Vector RowWeightsOf(const Rows& rows, uint32_t node) {
  return Vector::NullaryExpr(rows.count(node), [&](Eigen::Index r) {
    return rows.layout().ResponseOf(rows.Range(node, r, 1)).weight;
  });
}

// The node must have rows.
inline Labels LabelsOf(const Rows& rows, uint32_t node) {
  return {&rows.Range(node, 0, 1).back(), rows.count(node),
          Eigen::InnerStride<>(static_cast<Eigen::Index>(rows.stride()))};
}

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_NODE_ROWS_H_
