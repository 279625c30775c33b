#ifndef NETFED_COMMON_GRAPH_PARTITION_H_
#define NETFED_COMMON_GRAPH_PARTITION_H_

#include <vector>

#include "common/graph/graph.h"
#include "common/platform/base/status.h"

namespace netfed {

inline constexpr int kNoSite = -1;

// Gives each node a site, so that sites are of like size and few edges cross between them. Every
// site gets at least one node that `has_data`, so there must be as many of those as sites.
absl::StatusOr<std::vector<int>> Partition(const Graph& graph, int sites,
                                           const std::vector<bool>& has_data);

// Gives each node at kNoSite the site of the nearest node that has one. A component in which no
// node has a site goes whole to the site that has the fewest nodes.
void AdoptNodes(const Graph& graph, int sites, std::vector<int>& site_of);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_PARTITION_H_
