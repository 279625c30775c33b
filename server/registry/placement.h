#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_H_

#include <map>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/graph/graph.h"
#include "netfed/v1/site.pb.h"
#include "server/registry/site_directory.h"

namespace netfed {

using Inventories = std::map<std::string, v1::Inventory>;

// Which site hosts which node of a graph.
struct Placement {
  std::vector<std::string> sites;     // Those that host a node, in ascending order.
  std::vector<int> site_of;           // For each node, an index into `sites`, or kNoSite.
  std::vector<std::string> unhosted;  // The nodes at kNoSite.
  std::vector<std::string> strays;    // Nodes that have data, but are not in the graph.
};

// Refuses a node that two sites claim.
absl::StatusOr<Placement> Place(const Graph& graph, const Inventories& inventories);

// Says which nodes are stray, and if one nearly matches an unhosted node.
std::string DescribeStrays(const Placement& placement);

// The assignment of each of the placement's sites, once every node has one. Refuses sites that
// disagree on the features, and neighbours that cannot reach each other.
absl::StatusOr<std::vector<v1::Assignment>> Assign(const v1::JobSpec& spec, const Graph& graph,
                                                   const Placement& placement,
                                                   const Inventories& inventories,
                                                   const SiteDirectory& directory);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_H_
