#ifndef NETFED_COMMON_METHOD_PREDICTION_NODE_COLUMNS_H_
#define NETFED_COMMON_METHOD_PREDICTION_NODE_COLUMNS_H_

#include "netfed/v1/status.pb.h"

namespace netfed {

// Whether each list that has numbers for the nodes has them for all.
bool HasAllNodes(const v1::Models& models);

// Adds a node and its numbers to other models. Gives about how many bytes those take.
size_t CopyNode(const v1::Models& from, int place, v1::Models& to);

// Adds the names of the columns, other than the parameters.
void CopyNamesOfColumns(const v1::Models& from, v1::Models& to);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PREDICTION_NODE_COLUMNS_H_
