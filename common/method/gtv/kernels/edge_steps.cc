#include "common/method/gtv/kernels/edge_steps.h"

#include "common/numeric/width.h"

namespace netfed::gtv {

BlockReport EdgeSteps::Step(const Pass& pass) {
  return blocks_.ForEach([&](const Block& block) {
    Advance(pass, block);
    const BlockReport report = pass.measures ? Measure(pass.lambda, block) : BlockReport();
    if (pass.adapter != nullptr) pass.adapter->Fit(block, pass.lambda);
    return report;
  });
}

// An infinite lambda leaves the duals free, whatever the penalty.
Penalty EdgeSteps::PenaltyOf(double lambda) const {
  return {std::isinf(lambda) ? v1::PENALTY_L2 : kind_, lambda};
}

// It takes three short loops, as the processor overlaps many edges of those and few of a long one.
void EdgeSteps::Advance(const Pass& pass, const Block& block) {
  const Edge* const edges = &iterate_.edges()[block.first];
  const size_t count = block.last - block.first;
  const size_t reach = iterate_.LookAhead(block.last);
  const size_t next_block = block.last + count <= iterate_.edges().size() ? count : 0;
  const double* const ahead = iterate_.ahead.values().data();
  const double* const sigma = &iterate_.sigma[block.first];
  double* const u = iterate_.u[block.first].data();
  double* const next = block.scratch.data();
  WithWidthAndSimd(iterate_.u.width(), [=, this](auto d) {
    const Penalty unit = PenaltyOf(pass.lambda);
    const double relaxation = iterate_.relaxation;
    std::array<double, Blocks::kMostItems> factors;
    auto v = Zeros(d);
    for (size_t i = 0; i < count; ++i) {
      Prefetch(ahead + edges[i + reach].tail * d, d);
      const double* const head = ahead + edges[i].head * d;
      const double* const tail = ahead + edges[i].tail * d;
      for (size_t j = 0; j < d; ++j) v[j] = u[i * d + j] + sigma[i] * (head[j] - tail[j]);
      for (size_t j = 0; j < d; ++j) next[i * d + j] = v[j];
      factors[i] = Dot(v, v);
    }
    for (size_t i = 0; i < count; ++i)
      factors[i] = unit.Times(edges[i].weight).DualFactor(sigma[i], factors[i]);
    const uint32_t limit = pass.stays_inside ? iterate_.graph.own() : UINT32_MAX;
    for (size_t i = 0; i < count; ++i) {
      Prefetch(u + (next_block + i) * d, d);
      if (edges[i].head >= limit) continue;
      for (size_t j = 0; j < d; ++j) v[j] = factors[i] * next[i * d + j];
      unit.Times(edges[i].weight).ClipDual(v);
      for (size_t j = 0; j < d; ++j) next[i * d + j] = v[j];
      for (size_t j = 0; j < d; ++j) v[j] = u[i * d + j] + relaxation * (v[j] - u[i * d + j]);
      for (size_t j = 0; j < d; ++j) u[i * d + j] = v[j];
    }
  });
}

// An edge between sites is counted where its head is.
BlockReport EdgeSteps::Measure(double lambda, const Block& block) const {
  BlockReport report{.sums = Sums(kSumCount)};
  const auto add = [&](Sum sum, double term, uint32_t node) {
    report.sums.Add(sum, term);
    report.ExpectFinite(term, node);
  };
  const size_t reach = iterate_.LookAhead(block.last);
  WithWidth(iterate_.u.width(), [&](auto d) {
    auto difference = Zeros(d);
    for (size_t e = block.first; e < block.last; ++e) {
      Prefetch(iterate_.w_next.At(iterate_.graph.edges[e + reach].tail, d).data(), d);
      const Edge& edge = iterate_.graph.edges[e];
      if (!iterate_.graph.IsOwn(edge.head)) continue;
      const std::span<const double> u = block.scratch.subspan((e - block.first) * d, d);
      const std::span<const double> head = iterate_.w_next.At(edge.head, d);
      const std::span<const double> tail = iterate_.w_next.At(edge.tail, d);
      for (size_t j = 0; j < d; ++j) difference[j] = head[j] - tail[j];
      if (std::isinf(lambda)) {
        // The edge is a constraint. It costs nothing, and its gap is what its ends still gain from
        // differing.
        const double force = std::sqrt(Dot(u, u));
        add(kEdgeGap, force * std::sqrt(Dot(difference, difference)), edge.head);
        add(kForce, edge.weight * force, edge.head);
        add(kForceSquared, force * force, edge.head);
      } else {
        const Penalty penalty = PenaltyOf(lambda).Times(edge.weight);
        add(kObjective, penalty.Value(difference), edge.head);
        add(kEdgeGap, penalty.Gap(difference, u), edge.head);
        add(kEdgeGapRounding,
            penalty.GapFrom(kRounding * std::sqrt(Dot(head, head)), iterate_.sigma[e]), edge.head);
      }
    }
  });
  report.sums.Add(kObjectiveSize, report.sums.real(kObjective));
  return report;
}

}  // namespace netfed::gtv
