#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_PLACEMENT_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_PLACEMENT_H_

#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/platform/base/status.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/sites/site_directory.h"

namespace netfed {

using Inventories = std::map<std::string, v1::Inventory>;

// Which site hosts which node of a graph.
struct Placement {
  std::vector<std::string> sites;     // Those that host a node, in ascending order.
  std::vector<int> site_of;           // For each node, an index into `sites`, or kNoSite.
  std::vector<std::string> unhosted;  // The nodes at kNoSite.
  std::vector<std::string> strays;    // Nodes that have data, but are not in the graph.
};

// The graph of a job that came with none. It has no edges, or all if the method needs them.
absl::StatusOr<Graph> GraphOfHostedNodes(const v1::JobSpec& spec, const Inventories& inventories);

// Refuses a node that two sites claim.
absl::StatusOr<Placement> Place(const Graph& graph, const Inventories& inventories);

// Says which nodes are stray, and if one nearly matches an unhosted node.
std::string DescribeStrays(const Placement& placement);

// Tells of nodes without rows, and of signs that the graph was not made for this data. It must come
// before any node is adopted.
std::vector<std::string> WarnOfGraph(const Graph& graph, const Placement& placement);

// For each column that one of the sites lacks and another would take as a feature: the site that
// lacks it, and a message.
std::vector<std::pair<std::string, std::string>> FeatureGaps(const v1::JobSpec& spec,
                                                             std::span<const std::string> sites,
                                                             const Inventories& inventories);

// The part of the graph that has hosts. It takes the other nodes out of the placement too.
Graph HostedPart(const Graph& graph, Placement& placement);

// The first site's order and spelling hold for all. Refuses sites that disagree.
absl::StatusOr<std::vector<std::string>> AgreeOnFeatures(const v1::JobSpec& spec,
                                                         const Placement& placement,
                                                         const Inventories& inventories);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_PLACEMENT_H_
