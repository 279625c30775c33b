#include "common/method/multilevel/equations/messages.h"

namespace netfed::multilevel {

void Order::Carry(Packer& packer, const Shape& shape) {
  packer.CarryChoice(action, Action::kRest);
  packer.Carry(is_for_errors);
  packer.Carry(keeps_estimate);
  if (shape.has_trees) packer.Carry(is_light);
  if (shape.passes > 1) packer.CarryChoice(pass, shape.passes - 1);
  if (action != Action::kIterate) packer.Carry(shared, shape.shared());
  if (action == Action::kRest) return;
  if (action == Action::kExpand) {
    packer.Carry(own_precisions, shape.locals());
    packer.Carry(graph_precisions, shape.own());
    packer.Carry(dispersion);
    return;
  }
  const Index columns = SolvedIn(shape).columns;
  if (shape.has_graph) {
    packer.Carry(move.length, columns);
    packer.Carry(move.momentum, columns);
  }
  if (action == Action::kIterate) {
    packer.Carry(move.shared, shape.shared(), columns);
    packer.Carry(move.centring, shape.own(), columns);
    return;
  }
  packer.Carry(length);
  packer.Carry(solution, shape.shared(), columns);
  if (!shape.has_graph && !is_light && (shape.locals() > 0 || action == Action::kMeasure))
    packer.CarrySymmetric(covariance, shape.shared());
}

void Expansion::Carry(Packer& packer, const Shape& shape) {
  packer.Carry(rows);
  packer.Carry(loss);
  packer.CarrySymmetric(curvature, shape.shared());
  packer.Carry(rhs, shape.shared(), shape.columns);
  if (!shape.has_graph) return;
  packer.Carry(coupling, shape.shared(), shape.columns);
  packer.Carry(graph_sums, shape.own(), shape.columns);
}

void Iteration::Carry(Packer& packer, const Shape& shape) {
  packer.Carry(residuals, shape.columns);
  packer.Carry(curvatures, shape.columns);
  packer.Carry(graph_sums, shape.own(), shape.columns);
  packer.Carry(coupling, shape.shared(), shape.columns);
}

void Assessment::Carry(Packer& packer, const Shape& shape) {
  for (double* sum : {&loss, &scatter, &movement, &plain_movement}) packer.Carry(*sum);
  for (Vector* sums : {&own_squares, &own_effective_df}) packer.Carry(*sums, shape.locals());
  for (Vector* sums : {&graph_squares, &graph_effective_df, &graph_sum})
    packer.Carry(*sums, shape.own());
}

void Measurement::Carry(Packer& packer, const Shape& shape) {
  if (!shape.has_graph) return;
  packer.Carry(graph_sums, shape.own(), shape.columns);
  packer.Carry(graph_squares, shape.linear);
  if (shape.has_intervals) packer.Carry(level_squares);
}

void Summary::Carry(Packer& packer, const Shape& shape) {
  packer.Carry(estimate, shape.shared());
  packer.Carry(second_estimate, shape.shared());
  packer.CarrySymmetric(covariance, shape.shared());
  packer.Carry(variances, shape.linear);
  packer.Carry(spreads, shape.linear);
  packer.Carry(residual_df);
  if (shape.has_intervals) packer.Carry(level_variance);
}

}  // namespace netfed::multilevel
