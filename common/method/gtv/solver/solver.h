#ifndef NETFED_COMMON_METHOD_GTV_SOLVER_SOLVER_H_
#define NETFED_COMMON_METHOD_GTV_SOLVER_SOLVER_H_

#include "common/method/core/method.h"

namespace netfed::gtv {

// One fit of gtv. An infinite lambda makes each connected component share one model.
class Solver : public Learner {
 public:
  // Both are called at a check, on all sites alike. The first goes on from the present state. The
  // second begins anew from the own nodes' models, or given none from the model's start.
  virtual void SetLambda(double lambda) = 0;
  virtual void Restart(std::span<const double> own_models) = 0;

  // Lets it speed up a slow fit, where the job allows that. At some checks, the sums and the advice
  // then end with those of an Extrapolator.
  virtual void AllowLeaps() = 0;

  virtual void SetRound(int64_t round) = 0;
  virtual std::span<const double> ModelOf(uint32_t node) const = 0;
};

// Its rounds count on from `rounds_before`.
std::unique_ptr<Solver> MakeSolver(const Task& task, double lambda, int64_t rounds_before = 0);

// The coordinator of one fit, to the job's tolerance.
std::unique_ptr<Coordinator> MakeFitCoordinator(const Plan& plan);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_SOLVER_SOLVER_H_
