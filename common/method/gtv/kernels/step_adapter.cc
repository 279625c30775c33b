#include "common/method/gtv/kernels/step_adapter.h"

#include "common/numeric/width.h"

namespace netfed::gtv {
namespace {

// The step sizes are first fitted in round 2. Later fittings are a sixth of the rounds so far
// apart, and at least 4 rounds.
constexpr int64_t kFirstFitting = 2;
constexpr int64_t kLeastInterval = 4;
constexpr int64_t kThinning = 6;
constexpr double kMostRatio = 100;
// A smaller movement, as a share of the models' size, is too near rounding to learn from.
constexpr double kLeastMovement = 1e-8;
// The floor under sigma is at most this, divided by the geometric mean of the ends' degrees.
constexpr double kHighestFloor = 0.1;

}  // namespace

StepAdapter::StepAdapter(Iterate& iterate, double firmness, bool has_floor, int64_t round)
    : iterate_(iterate),
      firmness_(firmness),
      has_floor_(has_floor),
      old_w_(iterate.w.First(iterate.slots())),
      old_u_(iterate.u.First(iterate.sigma.size())),
      first_round_(round),
      next_round_(round + kFirstFitting) {}

void StepAdapter::Fit(const Block& block, double lambda) {
  const std::span<const Edge> edges = iterate_.edges();
  const size_t reach = iterate_.LookAhead(block.last);
  WithWidth(old_u_.width(), [&](auto d) {
    for (size_t e = block.first; e < block.last; ++e) {
      for (const VectorArray* by_slot : {&iterate_.w, &iterate_.w_next, &old_w_})
        Prefetch(by_slot->At(edges[e + reach].tail, d).data(), d);
      const std::span<const double> head = iterate_.w.At(edges[e].head, d);
      const std::span<const double> tail = iterate_.w.At(edges[e].tail, d);
      const std::span<const double> u = iterate_.u.At(e, d);
      const double least = kLeastMovement * kLeastMovement * (Dot(head, head) + Dot(tail, tail));
      double& sigma = iterate_.sigma[e];
      // The dual's movement over its ends', as a multiple of sigma. Ends that move together count
      // for more. Ends that swing against each other must count too, or sigma would run away.
      const auto ratio_to = [&](const VectorArray& other_w, std::span<const double> other_u) {
        double moved = 0;
        for (size_t j = 0; j < d; ++j) {
          const double at_head = head[j] - other_w.At(edges[e].head, d)[j];
          const double at_tail = tail[j] - other_w.At(edges[e].tail, d)[j];
          moved += at_head * at_head + at_head * at_tail + at_tail * at_tail;
        }
        const double ratio = std::sqrt(SquaredDistance(u, other_u) / moved) / sigma;
        return moved > least && !std::isnan(ratio) ? std::clamp(ratio, 1 / kMostRatio, kMostRatio)
                                                   : 1;
      };
      const double both =
          ratio_to(old_w_, old_u_.At(e, d)) *
          ratio_to(iterate_.w_next, block.scratch.subspan((e - block.first) * d, d));
      // Half the way to their geometric mean.
      sigma = std::clamp(sigma * std::sqrt(std::sqrt(both)), kSmallestStep, kLargestStep);
      if (has_floor_ && sigma < kHighestFloor)
        sigma = Floored(e, lambda, Dot(u, u), Dot(head, head) + Dot(tail, tail));
      if (firmness_ > 0) sigma = std::max(sigma, firmness_ * std::sqrt(Dot(u, u)));
      for (size_t j = 0; j < d; ++j) old_u_.At(e, d)[j] = u[j];
    }
  });
}

// In a direction that the rows hardly fix, models drift far while their duals do not. The ratios
// then ask for an ever smaller sigma, and the longer steps swing ever wider. So an edge stays firm
// enough to bring its force to bear against a difference of the size of its ends. That asks for no
// more than a small share of the first sigma.
double StepAdapter::Floored(size_t e, double lambda, double dual_squared,
                            double ends_squared) const {
  const Subgraph& graph = iterate_.graph;
  const Edge& edge = graph.edges[e];
  const double force = std::min(lambda * edge.weight, 10 * std::sqrt(dual_squared));
  const double firm = ends_squared > 0 ? 0.3 * force / std::sqrt(ends_squared) : 0;
  const double sigma = iterate_.sigma[e];
  if (sigma >= firm) return sigma;
  const double degree = std::sqrt(1.0 * graph.degrees[edge.head] * graph.degrees[edge.tail]);
  return std::max(sigma, std::min(firm, kHighestFloor / degree));
}

void StepAdapter::EndFitting() {
  old_w_ = iterate_.w;
  next_round_ += std::max(kLeastInterval, (next_round_ - first_round_) / kThinning);
}

void StepAdapter::SaveOrLoad(Archive& archive) {
  iterate_.SaveOrLoadBySlot(archive, "old_w", old_w_);
  archive.SaveOrLoadByEdge("old_u", iterate_.graph, old_u_.values());
  archive.SaveOrLoad("first_fitting", first_round_);
  archive.SaveOrLoad("next_fitting", next_round_);
}

}  // namespace netfed::gtv
