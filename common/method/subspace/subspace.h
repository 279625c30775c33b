#ifndef NETFED_COMMON_METHOD_SUBSPACE_SUBSPACE_H_
#define NETFED_COMMON_METHOD_SUBSPACE_SUBSPACE_H_

#include "common/method/core/method.h"

// Learning models that lie near one subspace, after Hua, Li and Shen's distributed multitask
// learning. In a round each node minimises L(w) + w'Rw, the nodes of a component agree on Z, the
// mean of w w', and R is made anew from Z. docs/explanation/subspace.md has the formulas.

namespace netfed {

const Method& SubspaceMethod();

namespace subspace {

enum Sum : size_t {
  kObjective,
  kChangeSquared,        // Of the models in this round.
  kSizeSquared,          // Of the models.
  kDisagreementSquared,  // Of neighbours on Z.
  kMomentSquared,        // Of the nodes' Z.
  kSumCount
};

enum Advice : size_t {
  kRestart,  // Drop the momentum.
  kAdviceCount
};

std::unique_ptr<Learner> MakeLearner(const Task& task);

}  // namespace subspace

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_SUBSPACE_SUBSPACE_H_
