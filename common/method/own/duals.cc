#include "common/method/own/duals.h"

#include <cmath>

#include "common/method/own/checks.h"

namespace netfed::own {

Duals::Duals(const Subgraph& graph, v1::Penalty penalty, size_t dimension)
    : graph_(graph), penalty_(penalty), u_(graph.edges.size(), dimension), ends_(graph.own()) {
  for (uint32_t e = 0; e < graph.edges.size(); ++e) {
    if (graph.IsOwn(graph.edges[e].head)) ends_[graph.edges[e].head].push_back({e, true});
    if (graph.IsOwn(graph.edges[e].tail)) ends_[graph.edges[e].tail].push_back({e, false});
  }
}

void Duals::Reset() { u_.Clear(); }

void Duals::BeginRound(double lambda, bool is_checked) {
  lambda_ = lambda;
  is_checked_ = is_checked;
  round_.assign(graph_.edges.size(), {});
}

void Duals::Update(uint32_t edge, double sigma, size_t first, std::span<const float> head,
                   std::span<const float> tail) {
  Tally& tally = round_[edge];
  tally.sigma = sigma;
  const double force = lambda_ * graph_.edges[edge].weight;
  const auto bound = static_cast<float>(std::min(force, 1e38));
  const std::span<float> stretch = u_[edge].subspan(first, head.size());
  for (size_t at = 0; at < head.size(); at += kBlock) {
    const Block d = BlockOf(head, at) - BlockOf(tail, at);
    Block u = BlockOf(stretch, at) + static_cast<float>(sigma) * d;
    if (penalty_ == v1::PENALTY_L1) u = u.max(-bound).min(bound);
    if (penalty_ == v1::PENALTY_QUADRATIC) u *= static_cast<float>(1 / (1 + sigma / force));
    BlockOf(stretch, at) = u;
    tally.u_squared += u.square().sum();
    if (!is_checked_ || !graph_.IsOwn(graph_.edges[edge].head)) continue;
    tally.u_times_d += (u.cast<double>() * d.cast<double>()).sum();
    tally.d_squared += SumOfSquares(d);
    tally.d_absolute += d.abs().cast<double>().sum();
    tally.head_squared += SumOfSquares(BlockOf(head, at));
  }
}

bool Duals::EndRound() {
  for (uint32_t e = 0; e < round_.size(); ++e) {
    if (!std::isfinite(round_[e].u_squared)) return false;
    const double share = lambda_ * graph_.edges[e].weight / std::sqrt(round_[e].u_squared);
    if (penalty_ != v1::PENALTY_L2 || !(share < 1)) continue;
    for (size_t at = 0; at < u_.width(); at += kBlock)
      BlockOf(u_[e], at) *= static_cast<float>(share);
    round_[e].u_times_d *= share;
  }
  return true;
}

Block Duals::PullAt(uint32_t node, size_t first) const {
  Block pull = Block::Zero(static_cast<Eigen::Index>(std::min(kBlock, u_.width() - first)));
  for (const End& end : ends_[node])
    end.is_head ? pull += BlockOf(u_[end.edge], first) : pull -= BlockOf(u_[end.edge], first);
  return pull;
}

void Duals::AddSums(Sums& sums) const {
  for (uint32_t e = 0; e < round_.size(); ++e) {
    if (!graph_.IsOwn(graph_.edges[e].head)) continue;
    const Tally& tally = round_[e];
    sums.Add(kEdgeWeight, graph_.edges[e].weight);
    sums.Add(kDisagreement, tally.d_squared);
    if (lambda_ == 0 || lambda_ == kNoLimit) continue;
    const double force = lambda_ * graph_.edges[e].weight;
    // Models that are fused still differ by this much.
    double rounding = std::numeric_limits<float>::epsilon() * std::sqrt(tally.head_squared);
    double penalty = force * std::sqrt(tally.d_squared);
    double conjugate = 0;
    if (penalty_ == v1::PENALTY_L1) {
      penalty = force * tally.d_absolute;
      rounding *= std::sqrt(static_cast<double>(u_.width()));
    } else if (penalty_ == v1::PENALTY_QUADRATIC) {
      penalty = force * tally.d_squared / 2;
      conjugate = tally.u_squared / (2 * force);
      rounding *= rounding;
    }
    sums.Add(kPenalty, penalty);
    sums.Add(kGap, std::max(0.0, penalty + conjugate - tally.u_times_d - force * rounding));
  }
}

void Duals::SaveOrLoad(Archive& archive) {
  std::vector<uint32_t> inner;
  for (uint32_t e = 0; e < graph_.edges.size(); ++e) {
    if (graph_.IsOwn(graph_.edges[e].head) && graph_.IsOwn(graph_.edges[e].tail))
      inner.push_back(e);
  }
  SaveOrLoad(archive, "duals", inner);
  for (const Subgraph::Peer& peer : graph_.peers)
    SaveOrLoad(archive, "duals@" + peer.site, peer.edges);
}

// The edges to a peer that is not in step begin anew.
void Duals::SaveOrLoad(Archive& archive, const std::string& group,
                       std::span<const uint32_t> edges) {
  bool is_stored = !archive.loading();
  archive.SaveOrLoad(group, is_stored);
  for (size_t i = 0; is_stored && i < edges.size(); ++i)
    archive.SaveOrLoadBulk(fmt::format("{} {}", i, group), u_[edges[i]]);
}

}  // namespace netfed::own
