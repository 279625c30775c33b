#include "common/method/multilevel/setup.h"

#include <algorithm>
#include <cmath>

namespace netfed::multilevel {
namespace {

// Rounds a number of right-hand sides up to a multiple of kLanes.
Index InWholeLanes(double wanted) { return kLanes * std::lround(std::ceil(wanted / kLanes)); }

}  // namespace

void Counts::Carry(Tape& tape, Index features) {
  for (double* count :
       {&rows, &weight, &label_sum, &offset_sum, &rows_above_zero, &rows_below_one,
        &sites_with_rows, &nodes, &nodes_with_rows, &nodes_reached, &edge_ends, &edge_end_weights})
    tape.Carry(*count);
  for (Vector* by_column : {&sites_with_others, &ones, &sites_off_centre, &sites_varying_within})
    tape.Carry(*by_column, features + 1);
}

void Moments::Carry(Tape& tape, const Shape& shape) {
  tape.Carry(label_squares);
  tape.Carry(steps, kCurveSteps, std::ssize(shape.curved));
  tape.Carry(step_slopes, kCurveSteps, std::ssize(shape.curved));
}

Shape ShapeOf(const v1::JobSpec& spec, const std::vector<Term>& terms, const Counts& counts) {
  Shape shape{.linear = std::ssize(terms), .intercept = spec.intercept()};
  for (Index k = 0; k < shape.linear; ++k) {
    // A node's baseline hazard takes up whatever all its rows have in common.
    if (k < shape.features() && (counts.sites_off_centre[k] == 0 ||
                                 (spec.loss() == v1::LOSS_COX && counts.IsOfWholeNodes(k)))) {
      shape.constant.push_back(k);
      continue;
    }
    if (terms[k].varies && counts.nodes_with_rows > 1) shape.varying.push_back(k);
    if (terms[k].curves && !counts.IsBinary(k)) shape.curved.push_back(k);
  }
  shape.has_graph = counts.edge_ends > 0 && shape.own() > 0;
  if (!shape.has_graph) return shape;
  shape.columns = InWholeLanes(ColumnsFor(counts.nodes_with_rows));
  const double samples = SamplesFor(counts.nodes);
  shape.samples = InWholeLanes(samples + static_cast<double>(shape.linear)) - shape.linear;
  return shape;
}

Setup::Setup(const v1::JobSpec& spec, const std::vector<Term>& terms, Scaling its_scaling,
             Counts its_counts, const Moments& moments, std::optional<StandIns> its_stand_ins)
    : counts(std::move(its_counts)),
      scaling(std::move(its_scaling)),
      shape(ShapeOf(spec, terms, counts)),
      stand_ins(std::move(its_stand_ins)),
      steps(moments.steps / counts.weight),
      step_slopes(moments.step_slopes / counts.weight),
      report(shape.linear, shape.shared()) {
  if (spec.loss() == v1::LOSS_SQUARED)
    label_scale =
        stand_ins ? stand_ins->label_scale : std::sqrt(moments.label_squares / counts.weight);
  for (Index j = 0; j < shape.shared(); ++j) {
    report.col(j) = ModelOf(Vector::Unit(shape.shared(), j));
    scaling.ToDataUnits(std::span(report.col(j).data(), shape.linear));
  }
  unit_report = report.rowwise().stableNorm().cwiseInverse().asDiagonal() * report;
  // This comes last, as `report` is about changes.
  if (spec.loss() == v1::LOSS_SQUARED && shape.intercept)
    label_centre = stand_ins ? stand_ins->label_centre : counts.label_mean();
}

Vector Setup::ModelOf(const Vector& weights) const {
  Vector model = weights.head(shape.linear);
  for (Index curve = 0; curve < std::ssize(shape.curved); ++curve) {
    const Steps bend = weights.segment<kCurveSteps>(shape.FirstStepOf(curve));
    model[shape.curved[curve]] += step_slopes.col(curve).dot(bend);
    if (shape.intercept) model[shape.linear - 1] += steps.col(curve).dot(bend);
  }
  model *= label_scale;
  if (shape.intercept) model[shape.linear - 1] += label_centre;
  return model;
}

}  // namespace netfed::multilevel
