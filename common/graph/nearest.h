#ifndef NETFED_COMMON_GRAPH_NEAREST_H_
#define NETFED_COMMON_GRAPH_NEAREST_H_

#include <span>
#include <vector>

#include "common/graph/graph.h"

namespace netfed {

// Joins each point to its k nearest others, in canonical order and with the distance as an edge's
// weight. `points` holds `dimension` coordinates for each, and may repeat.
std::vector<Edge> NearestNeighbours(std::span<const double> points, size_t dimension, size_t k);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_NEAREST_H_
