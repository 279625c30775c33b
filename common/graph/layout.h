#ifndef NETFED_COMMON_GRAPH_LAYOUT_H_
#define NETFED_COMMON_GRAPH_LAYOUT_H_

#include <array>
#include <vector>

#include "common/graph/graph.h"

namespace netfed {

// A place in the plane for each node, such that near nodes lie near each other. It takes time in
// proportion to the graph's size.
std::vector<std::array<double, 2>> LayOut(const Graph& graph);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_LAYOUT_H_
