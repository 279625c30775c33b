#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SETUP_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SETUP_H_

#include <vector>

#include "common/design/scaling.h"
#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/coefficients.h"
#include "common/method/multilevel/equations/shape.h"
#include "common/platform/base/levels.h"

namespace netfed::multilevel {

// The job's first total. Like the second, it leaves out the rows that are held out.
struct Counts {
  void Carry(Packer& packer, Index features);

  bool IsBinary(Index column) const { return sites_with_others[column] == 0; }
  double label_mean() const { return label_sum / weight; }
  bool IsOfWholeNodes(Index feature) const { return sites_varying_within[feature] == 0; }

  double rows = 0;
  // Sums over the rows by their weights, as are the Moments.
  double weight = 0;
  double label_sum = 0;   // Less the offset for the squared loss. For cox it is of the events.
  double offset_sum = 0;  // Of its exponential for counts, and else only for classes.
  // With trials or counts: the rows that have any success or count, and those with any failure.
  double rows_above_zero = 0;
  double rows_below_one = 0;
  double sites_with_rows = 0;
  double nodes = 0;
  double nodes_with_rows = 0;
  double nodes_reached = 0;  // Those in a component with rows.
  double edge_ends = 0;
  double edge_end_weights = 0;
  // These are for each feature, and then the label, or for cox the event.
  Vector sites_with_others;     // Than 0 and 1.
  Vector ones;                  // At the other sites.
  Vector sites_off_centre;      // With a value that is not 0 in standardised units.
  Vector sites_varying_within;  // With a node whose rows differ in it.
};

// The second total, which follows once the sites' guards have passed the first.
struct Moments {
  void Carry(Packer& packer, const Shape& shape);

  double label_squares = 0;  // About the mean.
  // Sums over the rows, with a column for each curve.
  Matrix steps;
  Matrix step_slopes;
  // The rest is for each curve, if the shape has_fair_curves.
  std::vector<Matrix> products;  // Of 1, the feature and the steps, with each other.
  // For each GridPoint, the sites that have enough rows there or further from the mean.
  Matrix sites_reaching;
};

// Rare events make every row's curvature tiny, which would look like convergence. This factor
// corrects for that, and is below 1 when fewer than one row in twenty has an event.
double Commonness(const Family& family, const Counts& counts);

Shape ShapeOf(const Plan& plan, const std::vector<Coefficient>& coefficients, const Counts& counts,
              int64_t level = kProtocolLevel);

// What the sites and the registry all derive from those two totals.
struct Setup {
  Setup(const Plan& plan, const std::vector<Coefficient>& coefficients, Scaling scaling,
        Counts counts, const Moments& moments, int64_t level);

  // Turns weights of a fit into a node's model for standardised features and the label as it is.
  // Each curve gives its mean slope to its feature's weight, and its mean to the intercept.
  Vector ModelOf(const Vector& weights) const;
  // What a change in a fit's weights does to that model.
  Matrix StandardReport() const;
  // What is left of the curves without that slope and that mean, as weights of a fit.
  Vector BendsOf(const Vector& weights) const;

  Counts counts;
  Scaling scaling;
  Shape shape;

  // Only a label whose dispersion is free is standardised here.
  double label_centre = 0;
  double label_scale = 1;
  // Means over the rows, with a column for each curve.
  Matrix steps;
  Matrix step_slopes;
  // The curves, by their places, whose features have gaps so wide that the rows say nothing of the
  // slope at their own values. Their step_slopes are those of the best straight line instead, and
  // their effects come from a fit that keeps them straight.
  std::vector<Index> trends;
  std::vector<std::pair<double, double>> ranges;  // Of each curve, in standardised units.
  // What a change in a fit's weights does to a node's model, in the data's units.
  Matrix report;
  // The same with rows of length 1, whatever the units are.
  Matrix unit_report;

 private:
  Vector WithMeansOfCurves(Vector model, const Vector& weights) const;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SETUP_H_
