#ifndef NETFED_COMMON_METHOD_MULTILEVEL_MULTILEVEL_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_MULTILEVEL_H_

#include <memory>

#include "common/method/core/method.h"

namespace netfed {

// A mixed model for every weight, with a part that follows the graph if there is one: that of
// Besag, York and Mollie, "Bayesian image restoration, with two applications in spatial
// statistics". See v1::Multilevel for the objective, stages.h for a job's rounds, and messages.h
// for those of a fit.
const Method& MultilevelMethod();

namespace multilevel {

// The two halves of the penalised fit.
std::unique_ptr<Learner> MakeLearner(const Task& task);
std::unique_ptr<Coordinator> MakeCoordinator(const Plan& plan, const DataSummary& data);

}  // namespace multilevel

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_MULTILEVEL_H_
