#include "common/method/gtv/solver/drift_guard.h"

#include <algorithm>
#include <bit>

namespace netfed::gtv {
namespace {

uint64_t Digest(const Subgraph::Peer& peer, const Iterate& iterate) {
  uint64_t digest = 0;
  const auto mix = [&](double value) {
    digest = std::rotl(digest ^ std::bit_cast<uint64_t>(value), 29) * 0x9E3779B97F4A7C15;
  };
  for (const uint32_t e : peer.edges) {
    mix(iterate.sigma[e]);
    std::ranges::for_each(iterate.u[e], mix);
  }
  return digest;
}

}  // namespace

void DriftGuard::Send(bool after_check, const Iterate& iterate,
                      std::span<v1::Parcel> to_peers) const {
  for (size_t p = 0; p < graph_.peers.size(); ++p) {
    if (after_check) to_peers[p].set_digest(Digest(graph_.peers[p], iterate));
    if (!differs_[p]) continue;
    for (const uint32_t e : graph_.peers[p].edges) {
      if (!graph_.IsOwn(graph_.edges[e].head)) continue;
      to_peers[p].add_repair(iterate.sigma[e]);
      to_peers[p].mutable_repair()->Add(iterate.u[e].begin(), iterate.u[e].end());
    }
  }
}

absl::StatusOr<bool> DriftGuard::Receive(std::span<const v1::Parcel> from_peers, Iterate& iterate) {
  bool repaired = false;
  for (size_t p = 0; p < graph_.peers.size(); ++p) {
    const v1::Parcel& parcel = from_peers[p];
    const bool differed = differs_[p];
    differs_[p] = parcel.has_digest() && parcel.digest() != Digest(graph_.peers[p], iterate);
    if (differed) RETURN_IF_ERROR(Repair(graph_.peers[p], AsSpan(parcel.repair()), iterate));
    repaired = repaired || differed;
  }
  return repaired;
}

absl::Status DriftGuard::Repair(const Subgraph::Peer& peer, std::span<const double> values,
                                Iterate& iterate) const {
  const size_t d = iterate.u.width();
  if (!AllFinite(values)) return Malformed(peer);
  for (const uint32_t e : peer.edges) {
    if (graph_.IsOwn(graph_.edges[e].head)) continue;
    if (values.size() <= d || values[0] < kSmallestStep) return Malformed(peer);
    iterate.sigma[e] = values[0];
    std::ranges::copy(values.subspan(1, d), iterate.u[e].begin());
    values = values.subspan(d + 1);
  }
  return values.empty() ? absl::OkStatus() : Malformed(peer);
}

}  // namespace netfed::gtv
