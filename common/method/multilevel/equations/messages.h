#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_MESSAGES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_MESSAGES_H_

#include "common/method/multilevel/equations/shape.h"

namespace netfed::multilevel {

// What passes between the two halves of one fit. A step of a fit takes these rounds:
//
//   kExpand    Each node expands its loss at the present weights and eliminates its own part. The
//              total is the shared part's equation.
//   kIterate   Only with a graph, several times: conjugate gradients for the graph part.
//   kAssess    The nodes try the step, and total what the precisions are learnt from. If the
//              objective has risen, it is repeated with a shorter step.
//
// Each pass of the errors takes a kExpand, its kIterate, and then kMeasure. Sums of the graph part
// leave out the components that have no rows.
enum class Action { kExpand, kIterate, kAssess, kMeasure, kRest };

// How one iteration of conjugate gradients moves each right-hand side.
struct Move {
  Vector length;
  Vector momentum;
  RowMatrix shared;    // The shared part's answer to the latest search vector.
  RowMatrix centring;  // That of the penalty which holds the graph part's mean at zero.
};

// The coordinator's advice for the next round.
struct Order {
  void Carry(Packer& packer, const Shape& shape);

  // That of the solve which it belongs to.
  Shape SolvedIn(const Shape& shape) const {
    return is_for_errors ? shape.ForErrors() : is_light ? shape.ForLightStep() : shape;
  }

  Action action = Action::kExpand;
  bool is_light = false;
  bool is_for_errors = false;
  Index pass = 0;               // Of the errors.
  bool keeps_estimate = false;  // The step that was last assessed gives the fit's result.
  Vector shared;                // The shared weights to expand at, to assess or to keep.

  // For kExpand.
  Vector own_precisions;
  Vector graph_precisions;
  double dispersion = 1;

  // With a graph, after kExpand and after kIterate.
  Move move;

  // For kAssess and kMeasure.
  double length = 1;   // The share of Newton's step to take.
  RowMatrix solution;  // The shared part, for each right-hand side.
  Matrix covariance;   // With no graph: that of the shared weights.
};

// The total of kExpand.
struct Expansion {
  void Carry(Packer& packer, const Shape& shape);

  double rows = 0;
  double loss = 0;
  Matrix curvature;      // Of the shared weights, with the own parts eliminated.
  RowMatrix rhs;         // The right-hand sides.
  RowMatrix coupling;    // What the graph part's starting point accounts for of those.
  RowMatrix graph_sums;  // The sum of that starting point over the nodes.
};

// The total of kIterate, for each right-hand side. r is the residual, and u its preconditioned
// form.
struct Iteration {
  void Carry(Packer& packer, const Shape& shape);

  Vector residuals;      // r.u
  Vector curvatures;     // u'Hu
  RowMatrix coupling;    // The shared rows of Hu.
  RowMatrix graph_sums;  // The sum of u over the nodes.
};

// The total of kAssess.
struct Assessment {
  void Carry(Packer& packer, const Shape& shape);

  double loss = 0;
  double scatter = 0;         // Pearson's squared residuals.
  double movement = 0;        // The squared change in the scores, weighted by the loss's curvature.
  double plain_movement = 0;  // The same without those weights.
  // These are for each weight that varies.
  Vector own_squares;
  Vector own_effective_df;
  Vector graph_squares;
  Vector graph_effective_df;
  Vector graph_sum;
};

// The total of kMeasure. It is empty with no graph.
struct Measurement {
  void Carry(Packer& packer, const Shape& shape);

  RowMatrix graph_sums;  // For each right-hand side.
  // For each weight of a model, by Setup::unit_report: the square of its graph part, plus the mean
  // square of its samples.
  Vector graph_squares;
  double level_squares = 0;  // The same for the fit's own intercept, if the shape has_intervals.
};

// What the main fit has found of the shared part, each time with the mean of the graph part.
struct Summary {
  void Carry(Packer& packer, const Shape& shape);

  Vector estimate;
  Vector second_estimate;  // That of the fit for the errors.
  Matrix covariance;
  // These are for each effect, in the data's units.
  Vector variances;
  Vector spreads;
  double residual_df = 0;
  double level_variance = 0;  // Of the fit's own intercept between nodes, if it has_intervals.
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_MESSAGES_H_
