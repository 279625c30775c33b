#ifndef NETFED_COMMON_METHOD_STREAM_COMBINER_H_
#define NETFED_COMMON_METHOD_STREAM_COMBINER_H_

#include <limits>
#include <span>
#include <vector>

#include "common/method/core/lockstep.h"

namespace netfed::stream {

// Makes each own node's new model from its psi and its neighbours'.
class Combiner {
 public:
  Combiner(const v1::JobSpec& spec, const Subgraph& graph, size_t features);

  // Only the slots that are `present` count as neighbours.
  void Combine(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
               std::span<double> w) const;

  // Sets w to where combining would leave the node in the end, if its neighbours stood still.
  void Settle(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
              std::span<double> w) const;

  // Whether a node with no rows gets a model from its neighbours.
  bool lends() const { return !spec_.has_joint_sparse(); }

  // A step at which combining cannot overshoot.
  double safe_step() const { return safe_step_; }

 private:
  struct Neighbour {
    uint32_t slot = 0;
    double share = 0;
  };

  double Share(const Subgraph& graph, uint32_t node, uint32_t other, double weight) const;
  std::span<const Neighbour> NeighboursOf(uint32_t node) const {
    return std::span(neighbours_).subspan(first_[node], first_[node + 1] - first_[node]);
  }
  double Mix(uint32_t node, const VectorArray& psi, const std::vector<bool>& present, double factor,
             std::span<double> w) const;
  void Shrink(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
              std::span<double> w) const;

  const v1::JobSpec& spec_;
  size_t features_;
  std::vector<size_t> first_;
  std::vector<Neighbour> neighbours_;
  double safe_step_ = std::numeric_limits<double>::infinity();
};

}  // namespace netfed::stream

#endif  // NETFED_COMMON_METHOD_STREAM_COMBINER_H_
