#ifndef NETFED_COMMON_GRAPH_LOCALITY_H_
#define NETFED_COMMON_GRAPH_LOCALITY_H_

#include <vector>

#include "common/graph/subgraph.h"

// Nodes are numbered by name, which scatters a map's neighbours all over the memory.

namespace netfed {

// The own nodes in an order that keeps neighbours near each other. It is empty if the graph is
// small, or has no much better order than its own. It goes by the edges between own nodes alone.
//
// Checkpoints hold their arrays in this order, so it is part of their format.
std::vector<uint32_t> LocalOrder(const Subgraph& graph);

// The same graph, whose own node i is the former node order[i]. Its peers see no difference.
Subgraph Renumbered(const Subgraph& graph, std::span<const uint32_t> order);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_LOCALITY_H_
