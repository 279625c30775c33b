#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_LAPLACIAN_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_LAPLACIAN_H_

#include <span>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/setup.h"
#include "common/numeric/vector_array.h"

namespace netfed::multilevel {

// A number for each node that its name and the job's seed fix, from which its probes are drawn.
// Neighbours exchange theirs, so that both ends of an edge can draw the same for it.
VectorArray OwnKeys(const Task& task);

// A site's rows of the graph's Laplacian, with edge weights over their mean, plus a little of the
// identity that ties the graph part to zero.
class Laplacian {
 public:
  struct Link {
    uint32_t slot = 0;
    bool is_head = false;  // The neighbour is the edge's head.
    double weight = 0;
  };

  Laplacian(const Subgraph& graph, const Counts& counts);

  // In the order of the whole graph's edges.
  std::span<const Link> LinksOf(uint32_t node) const {
    return std::span(links_).subspan(first_[node], first_[node + 1] - first_[node]);
  }
  double anchor(uint32_t node) const { return anchors_[node]; }
  double diagonal(uint32_t node) const { return diagonal_[node]; }

 private:
  std::vector<size_t> first_;
  std::vector<Link> links_;
  std::vector<double> anchors_;
  std::vector<double> diagonal_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_LAPLACIAN_H_
