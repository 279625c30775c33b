#ifndef NETFED_COMMON_METHOD_GTV_TUNING_ALONE_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_ALONE_H_

#include <vector>

#include "common/design/rows.h"
#include "common/method/core/learner.h"

namespace netfed::gtv {

// What a careful owner could learn from each node's `rows` with no neighbour: the job's model, with
// one of kRidges in place of the job's ridge. `models` gets each node's in turn. If it has those of
// another ridge, a convex fit begins from them.
void LearnAlone(const Task& task, const Rows& rows, double ridge, std::vector<double>& models);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_ALONE_H_
