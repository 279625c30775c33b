#ifndef NETFED_COMMON_MODEL_LINEAR_NEWTON_H_
#define NETFED_COMMON_MODEL_LINEAR_NEWTON_H_

#include <vector>

#include "common/model/linear/objective.h"

namespace netfed {

// Minimises L(z) + tilt.z + (stiffness / 2) |z - anchor|^2 for any linear loss L, by Newton's
// method with a line search. With a lasso, each step minimises the quadratic model plus the lasso
// exactly, by an active-set method. The object only holds scratch space.
class NewtonSolver {
 public:
  struct Problem {
    LinearObjective loss;
    Eigen::Ref<const Vector> anchor;
    double stiffness = 0;  // Above 0.
    const Vector* tilt = nullptr;
    // Stops once the optimality residual has shrunk by this factor, or is down to rounding.
    double reduction = 0;
  };

  // Starts from z. After it, slope() and magnitude() describe L at the new z.
  void Solve(const Problem& problem, Eigen::Ref<Vector> z);

  // The subgradient of L that comes closest to optimality.
  const Vector& slope() const { return slope_; }

  // The size of the terms that the slope is the sum of.
  double magnitude() const { return magnitudes_.norm(); }

  // So small a stiffness that it only chooses between equally good minimisers of L.
  static double NegligibleStiffness(const LinearObjective& loss);

 private:
  double Linearise(const Problem& problem, const Eigen::Ref<const Vector>& z);
  void FindDirection(const Problem& problem, const Eigen::Ref<const Vector>& z);
  void FindLassoDirection(const LinearObjective& loss, const Eigen::Ref<const Vector>& z);
  bool StepOnActiveSet(const LinearObjective& loss, const Eigen::Ref<const Vector>& z);
  double FindStep(const Problem& problem, const Eigen::Ref<const Vector>& z);
  double SlopeAlong(const Problem& problem, const Eigen::Ref<const Vector>& z, double t);

  Vector scores_;
  Vector tried_scores_;
  Vector slope_;
  Vector magnitudes_;
  Vector gradient_;  // Of all but the lasso.
  Vector direction_;
  Vector score_direction_;
  Vector signs_;  // Of the lasso's weights: 0 for one held at zero.
  std::vector<Eigen::Index> active_;

  Matrix hessian_;
  Eigen::LDLT<Matrix> factors_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LINEAR_NEWTON_H_
