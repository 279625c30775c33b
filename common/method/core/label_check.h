#ifndef NETFED_COMMON_METHOD_CORE_LABEL_CHECK_H_
#define NETFED_COMMON_METHOD_CORE_LABEL_CHECK_H_

#include <memory>

#include "absl/status/status.h"
#include "common/method/core/coordinator.h"
#include "common/method/core/learner.h"
#include "common/method/core/method.h"

namespace netfed {

// A label with one class, or with no count or event, has no optimum: the intercept runs off. These
// two wrap the halves of a method, and find that out at its first check. All that they add to a
// total is how many sites have each class, and how many parts of the graph lack one.
std::unique_ptr<Learner> WithLabelCheck(const Task& task, std::unique_ptr<Learner> learner);
std::unique_ptr<Coordinator> WithLabelCheck(const Plan& plan, const DataSummary& data,
                                            std::unique_ptr<Coordinator> coordinator);

// The error for such a label.
absl::Status RefuseOneSidedLabel(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_LABEL_CHECK_H_
