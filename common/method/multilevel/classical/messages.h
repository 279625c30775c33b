#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_MESSAGES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_MESSAGES_H_

#include <vector>

#include "common/method/multilevel/classical/design.h"
#include "common/method/multilevel/equations/packer.h"

namespace netfed::multilevel::classical {

// A classical fit's rounds, in their order. Its advice begins with the next of these, and goes on
// with the Counts, the Moments and a Point, a Point, or the Findings. Each node deals with its own
// part afresh in each round, so that a step of Newton's method takes one total.
enum class Stage { kCounts, kMoments, kFirstStep, kSteps, kLastStep, kEnd };

// Where the sites are to expand the negative log-likelihood.
struct Point {
  void Carry(Packer& packer, const Design& design);

  Vector weights;
  Vector theta;
  // These two are as they were at the point before. See normal.cc for the second.
  double dispersion = 1;
  Matrix weighing;
};

// That expansion, in the weights and then theta.
struct Expansion {
  void Carry(Packer& packer, const Design& design);

  double overflows = 0;  // The sites that could give nothing else.
  double value = 0;
  Vector gradient;
  Matrix hessian;
  double curvature = 0;  // Of all rows' scores.
  double scatter = 0;    // Pearson's squared residuals.
  double own_df = 0;     // What the own parts take up.
  // For Kind::kNormal, whose first three have only log det V: D'V^-1 D, where D is X beside the
  // residuals and V is the rows' covariance, and its derivative in each theta.
  Matrix products;
  std::vector<Matrix> slopes_of_products;
};

// What kLastStep totals beside that.
struct Extras {
  void Carry(Packer& packer, const Design& design);

  double overflows = 0;
  double log_constant = 0;
  // For robust errors: the products of the clusters' gradients, and the number of those.
  Matrix meat;
  double clusters = 0;
  // For cox: the gradient and the Hessian with each time's terms weighed by it, and the Hessian
  // with them weighed by its square.
  Vector timed_gradient;
  Matrix timed_hessian;
  Matrix twice_timed_hessian;
  // What the rows tell of the shared weights beside the own parts, without the dispersion and with.
  Matrix information;
  Matrix widened_information;
  // For Kind::kNodeIntercepts, sums over the nodes that have one.
  double nodes = 0;
  double intercepts = 0;  // Less that of the Point.
  double intercept_squares = 0;
  double intercept_variances = 0;
  Vector means;  // Of their rows, by the curvature.
};

// What the fit has found, in standardised units.
struct Findings {
  void Carry(Packer& packer, const Design& design);

  Vector weights;
  Vector theta;
  Matrix covariance;
  double noise = 1;                 // The variance that u is in units of.
  double df = 0;                    // Of intervals that rest on the rows, or 0 if they are normal.
  double spread_of_intercepts = 0;  // For Kind::kNodeIntercepts.
  // For cox. The entries at each term's first weight are of its test for proportional hazards.
  Vector hazard_statistics;
  Vector hazard_df;
};

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_MESSAGES_H_
