#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CLASSICAL_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CLASSICAL_H_

#include <memory>
#include <string>
#include <vector>

#include "common/method/core/method.h"

namespace netfed::multilevel::classical {

// The fit that R's lm, glm, coxph, lmer and glmer give on the pooled rows. It has no penalty,
// graph, curve or score. See design.h for the model, and messages.h for the rounds.
std::unique_ptr<Learner> MakeLearner(const Task& task);
std::unique_ptr<Coordinator> MakeCoordinator(const Plan& plan, const DataSummary& data);

// Names the nodes that add nothing to a fit with an intercept for each, and a cluster that spans
// nodes.
std::vector<std::string> RemarksOnOwnRows(const Task& task);

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_CLASSICAL_H_
