#include "common/method/multilevel/messages.h"

namespace netfed::multilevel {

void Order::Carry(Tape& tape, const Shape& shape) {
  tape.CarryChoice(action, Action::kRest);
  tape.Carry(is_for_errors);
  tape.Carry(keeps_estimate);
  if (action != Action::kIterate) tape.Carry(shared, shape.shared());
  if (action == Action::kRest) return;
  if (action == Action::kExpand) {
    tape.Carry(own_strengths, shape.own());
    tape.Carry(graph_strengths, shape.own());
    tape.Carry(dispersion);
    return;
  }
  const Index columns = is_for_errors ? shape.ForErrors().columns : shape.columns;
  if (shape.has_graph) {
    tape.Carry(move.length, columns);
    tape.Carry(move.momentum, columns);
  }
  if (action == Action::kIterate) {
    tape.Carry(move.shared, shape.shared(), columns);
    tape.Carry(move.centring, shape.own(), columns);
    return;
  }
  tape.Carry(length);
  tape.Carry(solution, shape.shared(), columns);
  if (!shape.has_graph && (shape.own() > 0 || action == Action::kMeasure))
    tape.CarrySymmetric(covariance, shape.shared());
}

void Expansion::Carry(Tape& tape, const Shape& shape) {
  tape.Carry(rows);
  tape.Carry(loss);
  tape.CarrySymmetric(curvature, shape.shared());
  tape.Carry(forces, shape.shared(), shape.columns);
  if (!shape.has_graph) return;
  tape.Carry(coupling, shape.shared(), shape.columns);
  tape.Carry(graph_sums, shape.own(), shape.columns);
}

void Iteration::Carry(Tape& tape, const Shape& shape) {
  tape.Carry(residuals, shape.columns);
  tape.Carry(curvatures, shape.columns);
  tape.Carry(graph_sums, shape.own(), shape.columns);
  tape.Carry(coupling, shape.shared(), shape.columns);
}

void Assessment::Carry(Tape& tape, const Shape& shape) {
  for (double* sum : {&loss, &scatter, &movement, &plain_movement}) tape.Carry(*sum);
  for (Vector* sums : {&own_squares, &own_freedom, &graph_squares, &graph_freedom, &graph_sum})
    tape.Carry(*sums, shape.own());
}

void Measurement::Carry(Tape& tape, const Shape& shape) {
  if (!shape.has_graph) return;
  tape.Carry(graph_sums, shape.own(), shape.columns);
  tape.Carry(graph_squares, shape.linear);
}

void Summary::Carry(Tape& tape, const Shape& shape) {
  tape.Carry(estimate, shape.shared());
  tape.Carry(second_estimate, shape.shared());
  tape.CarrySymmetric(covariance, shape.shared());
  tape.Carry(variances, shape.linear);
  tape.Carry(spreads, shape.linear);
  tape.Carry(residual_freedom);
}

}  // namespace netfed::multilevel
