#ifndef NETFED_COMMON_DISCLOSURE_GUARD_NODE_SCORES_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_NODE_SCORES_H_

#include "common/disclosure/guard/guard.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// The nodes whose losses are in a job's total, but not in its table.
struct HiddenNodes {
  int64_t nodes = 0;
  int64_t rows = 0;
};

// Takes out the losses that rest on too few rows. The job's total less the others would give those,
// and any that are `hidden` already. So it takes out the next smallest too, until what can be had
// in that way is of several nodes and of enough rows.
void WithholdLosses(const Guard& guard, HiddenNodes hidden,
                    google::protobuf::RepeatedPtrField<v1::NodeScore>& scores);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_NODE_SCORES_H_
