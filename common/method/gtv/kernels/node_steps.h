#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_NODE_STEPS_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_NODE_STEPS_H_

#include <memory>
#include <vector>

#include "common/method/gtv/kernels/blocks.h"
#include "common/method/gtv/kernels/iterate.h"
#include "common/model/core/model.h"

namespace netfed::gtv {

// The own nodes' half of a step. A node adds up its edges in the whole graph's order, so that its
// model is the same to the last bit on any split.
class NodeSteps {
 public:
  NodeSteps(const Task& task, const Model& model, Iterate& iterate, int threads);

  // Makes the primal steps follow the dual ones: tau_i = 1 / (2 sum sigma_e).
  void FollowSigma();

  // Refuses a node that has no edge and cannot do without.
  absl::Status ValidateLoneNodes() const;

  // Finds w+, and relaxes.
  BlockReport Step();

  // At a check, StepForCheck stands for Step, and Measure follows the edges' half. It gives the
  // nodes' sums at (w+, u+), and leaves D'u+ in the `pull` that both are given.
  BlockReport StepForCheck(VectorArray& pull);
  BlockReport Measure(VectorArray& pull);

  // The nodes' share of the duality gap.
  Sums Slack(const VectorArray& w, const VectorArray& pull);

 private:
  // One thread's nodes.
  struct Share {
    uint32_t first = 0;
    Rows rows;
    std::unique_ptr<LocalLosses> losses;
  };

  // Both fill the block's scratch, node by node: with D'u, and from that with w - tau D'u.
  void GatherPull(const Block& block) const;
  void PullToAnchors(const Block& block) const;
  void Relax(const Block& block, BlockReport& report);

  Iterate& iterate_;
  size_t d_;
  Blocks blocks_;
  std::vector<Share> shares_;
  // Each node's edges: twice the edge's number, plus 1 at its tail.
  std::vector<uint32_t> first_end_;
  std::vector<uint32_t> ends_;
  std::vector<double> tau_;           // Infinite at a node with no edges.
  std::vector<double> mirror_share_;  // The share of a node's stiffness that is owed to peers.
  VectorArray slopes_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_NODE_STEPS_H_
