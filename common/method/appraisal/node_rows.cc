#include "common/method/appraisal/node_rows.h"

#include <algorithm>

#include "common/method/multilevel/equations/curves.h"

namespace netfed {

std::vector<Response> ResponsesAt(const Rows& rows, uint32_t node) {
  std::vector<Response> responses;
  responses.reserve(rows.count(node));
  for (int64_t row = 0; row < rows.count(node); ++row)
    responses.push_back(rows.layout().ResponseOf(rows.Range(node, row, 1)));
  return responses;
}

Eigen::Map<const RowMatrix, 0, Eigen::OuterStride<>> InputsAt(const Rows& rows, uint32_t node) {
  return {rows.Range(node, 0, rows.count(node)).data(), rows.count(node),
          static_cast<Eigen::Index>(rows.dimension()),
          Eigen::OuterStride<>(static_cast<Eigen::Index>(rows.stride()))};
}

Vector RowScoring::At(uint32_t node, FinishedModels::Place place,
                      std::span<const double> weights) const {
  if (weights.empty()) weights = models_.WeightsOf(place);
  if (weights.empty()) return {};
  RowMatrix x = InputsAt(rows_, node);
  for (Eigen::Index j = 0; j < std::ssize(scaling_.scales); ++j)
    x.col(j) = x.col(j).array() * scaling_.scales[j] + scaling_.centres[j];
  Vector scores = x * AsVector(weights);
  for (Eigen::Index r = 0; r < x.rows(); ++r)
    scores[r] += models_.OffsetOf(place, weights, std::span(x.row(r).data(), x.cols()));
  return scores.cwiseMin(std::log(models_.CeilingOf(place)));
}

}  // namespace netfed
