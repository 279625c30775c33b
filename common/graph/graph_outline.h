#ifndef NETFED_COMMON_GRAPH_GRAPH_OUTLINE_H_
#define NETFED_COMMON_GRAPH_GRAPH_OUTLINE_H_

#include <cstdint>
#include <span>
#include <vector>

#include "netfed/v1/site.pb.h"

namespace netfed {

inline constexpr size_t kMostLargeComponents = 64;

// Gathers, from the sites' parts of a graph, what every site is told of the whole.
class GraphOutline {
 public:
  // Takes the component of each of a site's own nodes, and their degrees, which others may follow.
  void Add(std::span<const uint32_t> components, std::span<const uint32_t> degrees);

  // Sets the start's graph_size and large_components.
  void Tell(v1::Start& start) const;

 private:
  std::vector<int64_t> nodes_;  // By component.
  int64_t edge_ends_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GRAPH_OUTLINE_H_
