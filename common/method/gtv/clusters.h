#ifndef NETFED_COMMON_METHOD_GTV_CLUSTERS_H_
#define NETFED_COMMON_METHOD_GTV_CLUSTERS_H_

#include <span>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/model/core/model.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Each node's group of fused neighbours, numbered from 1 for the largest. 0 for one with no model.
std::vector<int> FindClusters(const Graph& graph, const v1::Models& models, const Model& model,
                              const Scaling& scaling);

absl::Status WriteClusters(const Graph& graph, std::span<const int> clusters,
                           const std::string& path);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_GTV_CLUSTERS_H_
