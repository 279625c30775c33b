#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_FIT_COORDINATOR_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_FIT_COORDINATOR_H_

#include "common/method/multilevel/equations/setup.h"
#include "common/method/multilevel/registry/graph_steps.h"
#include "common/method/multilevel/registry/precisions.h"
#include "common/method/multilevel/registry/remarks.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

// The registry's half of one fit. It keeps the shared part and the precisions, and orders each
// round of the SiteFits.
class FitCoordinator {
 public:
  // `plan` and `setup` must outlive it. Only the main fit has errors, and goes on to the job's
  // tolerance.
  FitCoordinator(const Plan& plan, const Setup& setup, Shape shape, bool is_main);

  // Reads the total of the round that it ordered, and decides on the next. A fit that is out of
  // rounds ends with its present step. False if a number has overflowed.
  bool Advance(Packer& totals, bool is_out_of_rounds);

  // Has a fit that is done, and is not the main one, take one more step, as its rows' offsets have
  // changed. It keeps its precisions, since residuals that trees have learnt would mislead them.
  void StepAgain();

  void WriteOrder(Packer& advice) { order_.Carry(advice, shape_); }
  bool is_done() const { return order_.action == Action::kRest; }
  // The sites then hold many more right-hand sides than in a step.
  bool is_sampling() const { return order_.is_for_errors && shape_.has_graph && !is_done(); }

  // The rest is of the fit that gives the estimates, and not of the one for their errors.
  const v1::Check& check() const { return check_; }
  bool converged() const { return converged_; }
  double dispersion() const { return precisions_.dispersion(); }
  FitFacts Facts() const;

  // Once the main fit is done.
  Summary& summary() { return summary_; }

  void SaveOrLoad(Archive& archive);

 private:
  enum Purpose { kEstimates, kSecondFit, kErrors, kOneMoreStep };

  bool Expanded(const Expansion& total);
  void Iterated(const Iteration& total);
  bool Assessed(const Assessment& total, bool is_out_of_rounds);
  void Measured(const Measurement& total);
  void GatherPass(const Measurement& total);

  bool IsRedundant(Index weight) const { return root_(weight, weight) == 0; }
  void OrderExpansion();
  void OrderTrial(const RowMatrix& solution);
  void EndEstimates();
  double Tolerance() const;
  Vector SharedEffectiveDf() const;
  Vector WithGraphMean() const;

  const Plan& plan_;
  const Setup& setup_;
  Shape shape_;
  bool is_main_;

  int purpose_ = kEstimates;
  int64_t steps_ = 0;  // For that purpose.
  Order order_;
  Vector shared_;
  Precisions precisions_;
  Assessment accepted_;

  // These are of the step at hand.
  double rows_ = 0;
  double objective_ = 0;
  Matrix root_;  // W, where W'W inverts the shared part's block of the Hessian.
  RowMatrix rhs_;
  GraphSteps graph_steps_;

  // These gather the passes of the errors. See AddGraphPart.
  Measurement measured_;
  RowMatrix shifts_;

  Vector pivots_;  // Of the first step's curvature, without the ridge. Only the main fit has them.
  v1::Check check_;
  bool converged_ = false;
  bool runs_off_ = false;
  Summary summary_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_FIT_COORDINATOR_H_
