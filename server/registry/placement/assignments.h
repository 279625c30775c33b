#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_ASSIGNMENTS_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_ASSIGNMENTS_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/platform/base/status.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/sites/site_directory.h"

namespace netfed {

// The cutting of a job's graph into its sites' parts. It is slow, so it holds all that it needs and
// can run on any thread.
struct Cut {
  void Run();

  std::shared_ptr<const Graph> graph;
  std::vector<std::string> all_sites;
  std::vector<int> site_of;        // For each node, an index into `all_sites`.
  std::vector<std::string> sites;  // Those that take part. Edges to the others are left out.

  std::map<std::string, v1::Subgraph> parts;  // The result, for each of `sites`.
};

// The assignment of each site of a cut that has run. Before training, it refuses partners that
// cannot reach each other.
absl::StatusOr<std::map<std::string, v1::Assignment>> Assignments(const v1::JobRecord& record,
                                                                  Cut&& cut,
                                                                  const SiteDirectory& directory);

// Gives each site the shared part of the job's given models, and the models of its own nodes.
void DealGivenModels(const v1::JobRecord& record, const Graph& graph,
                     std::map<std::string, v1::Start>& starts);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_ASSIGNMENTS_H_
