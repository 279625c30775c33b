#ifndef NETFED_COMMON_METHOD_PRIVACY_PRIVATE_JOB_H_
#define NETFED_COMMON_METHOD_PRIVACY_PRIVATE_JOB_H_

#include <memory>
#include <vector>

#include "common/disclosure/noise/curator.h"
#include "common/method/core/method.h"

namespace netfed {

// The two halves of a private job. They take three gradients of each node's loss from its site's
// curator. After each, they replace the loss by a quadratic, and run the job's method on a few rows
// that stand in for that. So no round costs any privacy. See stages.h.

// The task has no rows. `slots` are the own nodes for which `curator` makes releases, in its order.
std::unique_ptr<Learner> MakePrivateLearner(const Task& task, std::vector<uint32_t> slots,
                                            Curator& curator);

std::unique_ptr<Coordinator> MakePrivateCoordinator(const Plan& plan, const DataSummary& data,
                                                    const v1::Start& start);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PRIVACY_PRIVATE_JOB_H_
