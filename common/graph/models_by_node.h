#ifndef NETFED_COMMON_GRAPH_MODELS_BY_NODE_H_
#define NETFED_COMMON_GRAPH_MODELS_BY_NODE_H_

#include <span>
#include <vector>

#include "common/graph/graph.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Each node's model. Empty for one that has none in `models`.
std::vector<std::span<const double>> ModelsByNode(const Graph& graph, const v1::Models& models);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_MODELS_BY_NODE_H_
