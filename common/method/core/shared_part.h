#ifndef NETFED_COMMON_METHOD_CORE_SHARED_PART_H_
#define NETFED_COMMON_METHOD_CORE_SHARED_PART_H_

#include <vector>

#include "netfed/v1/status.pb.h"

namespace netfed {

// Beside the nodes' own models, a result may hold what they have learnt in common. That holds
// something of every site's models, so it may leave only if all sites let theirs go.

// Takes that part out of `models`.
v1::Models TakeSharedPart(v1::Models& models);

// Pieces of about `bytes` that merge to the whole. None if it is empty.
std::vector<v1::Models> CutSharedPart(const v1::Models& shared, size_t bytes);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_SHARED_PART_H_
