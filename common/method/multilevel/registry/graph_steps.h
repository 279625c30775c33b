#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_GRAPH_STEPS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_GRAPH_STEPS_H_

#include "common/method/multilevel/equations/messages.h"

namespace netfed::multilevel {

// The coordinator's half of conjugate gradients for the graph part. GraphSolver is the other.
//
// To raise the graph part everywhere and lower the shared part changes no score. The iteration
// would wander along that valley, so a penalty m/2 (sum_i s_i)^2 holds the graph part's mean near
// 0.
class GraphSteps {
 public:
  // Takes the shared part that suits the graph part's starting point, and that point's sums.
  // `centring` has each weight's m.
  Move Begin(RowMatrix solution, const RowMatrix& graph_sums, Vector centring);

  // What that penalty adds to the objective.
  double Penalty(const Vector& graph_sum) const { return centring_.dot(graph_sum.cwiseAbs2()) / 2; }

  // `root` is a matrix W for which W'W inverts the shared part's block of the Hessian.
  Move Next(const Iteration& total, const Matrix& root);

  // Whether each right-hand side has gained at most this share of all its gain in the last move.
  bool HasSettled(double share) const {
    return (gains_.array() <= share * all_gains_.array()).all();
  }

  int iterations() const { return iterations_; }
  const RowMatrix& solution() const { return solution_; }

  void SaveOrLoad(Archive& archive);

 private:
  int iterations_ = 0;
  RowMatrix solution_;
  RowMatrix direction_;
  Vector centring_;
  // These are for each right-hand side, and of the iteration before.
  Vector residuals_;
  Vector lengths_;
  Vector gains_;
  Vector all_gains_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_GRAPH_STEPS_H_
