#ifndef NETFED_COMMON_METHOD_GTV_SOLVER_LOCAL_ORDER_H_
#define NETFED_COMMON_METHOD_GTV_SOLVER_LOCAL_ORDER_H_

#include <functional>
#include <memory>

#include "common/method/core/learner.h"

namespace netfed::gtv {

// Has the learner that `make` gives work on the site's nodes in their LocalOrder, which makes its
// rounds quicker and changes no bit of its messages or results.
std::unique_ptr<Learner> InLocalOrder(
    const Task& task, const std::function<std::unique_ptr<Learner>(const Task&)>& make);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_SOLVER_LOCAL_ORDER_H_
