#include "common/method/stream/combiner.h"

#include <algorithm>
#include <cmath>

namespace netfed::stream {

Combiner::Combiner(const v1::JobSpec& spec, const Subgraph& graph, size_t features)
    : spec_(spec), features_(features), first_(graph.own() + 1) {
  const auto for_each_end = [&](const auto& visit) {
    for (const Edge& edge : graph.edges) {
      if (graph.IsOwn(edge.head)) visit(edge.head, edge.tail, edge.weight);
      if (graph.IsOwn(edge.tail)) visit(edge.tail, edge.head, edge.weight);
    }
  };
  for_each_end([&](uint32_t node, uint32_t, double) { ++first_[node + 1]; });
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  neighbours_.resize(first_.back());
  std::vector<size_t> next = first_;
  for_each_end([&](uint32_t node, uint32_t other, double weight) {
    neighbours_[next[node]++] = {other, Share(graph, node, other, weight)};
  });
  for (uint32_t node = 0; spec.has_multitask_lms() && node < graph.own(); ++node) {
    double shares = 0;
    for (const Neighbour& neighbour : NeighboursOf(node)) shares += neighbour.share;
    safe_step_ = std::min(safe_step_, spec.multitask_lms().step() / shares);
  }
}

double Combiner::Share(const Subgraph& graph, uint32_t node, uint32_t other, double weight) const {
  if (!spec_.has_diffusion())
    return spec_.multitask_lms().step() * spec_.multitask_lms().lambda() * weight;
  const bool is_uniform = spec_.diffusion().combine() == v1::COMBINE_UNIFORM;
  return 1.0 / (1 + std::max(graph.degrees[node], is_uniform ? 0 : graph.degrees[other]));
}

void Combiner::Combine(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
                       std::span<double> w) const {
  if (spec_.has_joint_sparse()) {
    Shrink(node, psi, present, w);
  } else {
    Mix(node, psi, present, 1, w);
  }
}

void Combiner::Settle(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
                      std::span<double> w) const {
  const double shares = Mix(node, psi, present, 0, w);
  if (shares > 0) Mix(node, psi, present, 1 / shares, w);
}

// w = psi + factor * sum of share * (the neighbour's psi - psi). Returns the sum of the shares.
double Combiner::Mix(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
                     double factor, std::span<double> w) const {
  const std::span<const double> own = psi[node];
  std::ranges::copy(own, w.begin());
  double shares = 0;
  for (const auto& [slot, share] : NeighboursOf(node)) {
    if (!present[slot]) continue;
    shares += share;
    for (size_t j = 0; j < w.size(); ++j) w[j] += factor * share * (psi[slot][j] - own[j]);
  }
  return shares;
}

void Combiner::Shrink(uint32_t node, const VectorArray& psi, const std::vector<bool>& present,
                      std::span<double> w) const {
  const v1::JointSparse& method = spec_.joint_sparse();
  std::ranges::copy(psi[node], w.begin());
  for (size_t j = 0; j < w.size(); ++j) {
    if (spec_.intercept() && j % (features_ + 1) == features_) continue;
    double largest = 0;
    for (const Neighbour& neighbour : NeighboursOf(node)) {
      if (present[neighbour.slot]) largest = std::max(largest, std::abs(psi[neighbour.slot][j]));
    }
    const double size = std::abs(w[j]);
    const double floor = largest > method.threshold() ? std::min(size, largest) : 0;
    w[j] = std::copysign(std::max(floor, size - method.step() * method.lambda()), w[j]);
  }
}

}  // namespace netfed::stream
