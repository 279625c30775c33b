#include "common/method/gtv/edge_state.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace netfed::gtv {
namespace {

constexpr double kSmallestStep = 1e-12;
constexpr double kLargestStep = 1e12;
// A smaller movement, as a share of the models' size, is too near rounding to learn from.
constexpr double kLeastMovement = 1e-8;

uint64_t Digest(const Subgraph::Peer& peer, const EdgeState& edges) {
  uint64_t digest = 0;
  const auto mix = [&](double value) {
    digest = std::rotl(digest ^ std::bit_cast<uint64_t>(value), 29) * 0x9E3779B97F4A7C15;
  };
  for (const uint32_t e : peer.edges) {
    mix(edges.sigma[e]);
    std::ranges::for_each(edges.u[e], mix);
  }
  return digest;
}

}  // namespace

void EdgeState::Scale(double factor) {
  for (double& value : u.values()) value *= factor;
  for (double& step : sigma) step = std::max(step * factor, kSmallestStep);
}

bool StepAdapter::AfterRound(int64_t round, const VectorArray& w, EdgeState& edges) {
  if (round != next_round_) return false;
  next_round_ += std::max<int64_t>(10, (round - first_round_) / 4);
  for (size_t e = 0; e < graph_.edges.size(); ++e) {
    const uint32_t head = graph_.edges[e].head;
    const uint32_t tail = graph_.edges[e].tail;
    const double moved =
        SquaredDistance(w[head], old_w_[head]) + SquaredDistance(w[tail], old_w_[tail]);
    const double size = Dot(w[head], w[head]) + Dot(w[tail], w[tail]);
    if (moved <= kLeastMovement * kLeastMovement * size) continue;
    double& sigma = edges.sigma[e];
    const double ratio = std::sqrt(SquaredDistance(edges.u[e], old_u_[e]) / (2 * moved));
    if (std::isnan(ratio)) continue;
    sigma = std::clamp(std::sqrt(sigma * std::clamp(ratio, sigma / 100, sigma * 100)),
                       kSmallestStep, kLargestStep);
    sigma = std::max(sigma, firmness_ * std::sqrt(Dot(edges.u[e], edges.u[e])));
  }
  old_w_ = w;
  old_u_ = edges.u;
  return true;
}

void StepAdapter::Restart(int64_t round, const VectorArray& w, const EdgeState& edges) {
  first_round_ = round;
  next_round_ = round + 10;
  old_w_ = w;
  old_u_ = edges.u;
}

void StepAdapter::Keep(Archive& archive) {
  archive.KeepBySlot("old_w", graph_, old_w_.values());
  archive.KeepByEdge("old_u", graph_, old_u_.values());
  archive.Keep("first_fitting", first_round_);
  archive.Keep("next_fitting", next_round_);
}

void DriftGuard::Speak(bool after_check, const EdgeState& edges,
                       std::span<v1::Parcel> to_peers) const {
  for (size_t p = 0; p < graph_.peers.size(); ++p) {
    if (after_check) to_peers[p].set_digest(Digest(graph_.peers[p], edges));
    if (!differs_[p]) continue;
    for (const uint32_t e : graph_.peers[p].edges) {
      if (!graph_.IsOwn(graph_.edges[e].head)) continue;
      to_peers[p].add_repair(edges.sigma[e]);
      to_peers[p].mutable_repair()->Add(edges.u[e].begin(), edges.u[e].end());
    }
  }
}

absl::StatusOr<bool> DriftGuard::Listen(std::span<const v1::Parcel> from_peers, EdgeState& edges) {
  bool repaired = false;
  for (size_t p = 0; p < graph_.peers.size(); ++p) {
    const v1::Parcel& parcel = from_peers[p];
    const bool differed = differs_[p];
    differs_[p] = parcel.has_digest() && parcel.digest() != Digest(graph_.peers[p], edges);
    if (differed) RETURN_IF_ERROR(Repair(graph_.peers[p], AsSpan(parcel.repair()), edges));
    repaired = repaired || differed;
  }
  return repaired;
}

absl::Status DriftGuard::Repair(const Subgraph::Peer& peer, std::span<const double> values,
                                EdgeState& edges) const {
  const size_t d = edges.u.width();
  if (!AllFinite(values)) return Malformed(peer);
  for (const uint32_t e : peer.edges) {
    if (graph_.IsOwn(graph_.edges[e].head)) continue;
    if (values.size() <= d || values[0] < kSmallestStep) return Malformed(peer);
    edges.sigma[e] = values[0];
    std::ranges::copy(values.subspan(1, d), edges.u[e].begin());
    values = values.subspan(d + 1);
  }
  return values.empty() ? absl::OkStatus() : Malformed(peer);
}

}  // namespace netfed::gtv
