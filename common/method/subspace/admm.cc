
#include "common/method/subspace/consensus.h"
#include "common/method/subspace/subspace.h"

namespace netfed::subspace {
namespace {

using Eigen::Index;

// Each node keeps its own estimate Z, as a packed lower triangle, and refines it in each exchange:
//
//   Z <- (w w' - 2 Omega + rho sum_j (Z + Z_j)) / (1 + 2 rho degree)
//   Omega <- Omega + (rho / 2) sum_j (Z - Z_j)
class AdmmConsensus final : public Consensus {
 public:
  AdmmConsensus(const v1::Subspace& spec, const Subgraph& graph, Index features)
      : spec_(spec),
        graph_(graph),
        features_(features),
        neighbours_(graph.slots(), graph.edges),
        z_(graph.slots(), features * (features + 1) / 2),
        omega_(graph.own(), z_.width()),
        excess_(graph.own(), z_.width()),
        penalties_(graph.own(), FirstPenalty(spec, features)) {}

  int64_t exchanges() const override { return spec_.inner_rounds(); }

  void Send(int64_t /*exchange*/, const VectorArray& w, std::span<v1::Parcel> to_peers) override {
    const double rho = spec_.rho();
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      ThrowIfInterrupted();
      const double degree = graph_.degrees[node];
      const std::span<double> z = z_[node];
      ForEachEntry([&](size_t k, Index row, Index column) {
        const double together = 2 * degree * z[k] - excess_[node][k];
        z[k] = (w[node][row] * w[node][column] - 2 * omega_[node][k] + rho * together) /
               (1 + 2 * rho * degree);
      });
    }
    Publish(graph_, z_, to_peers);
  }

  absl::Status Receive(int64_t exchange, std::span<const v1::Parcel> from_peers) override {
    for (size_t p = 0; p < from_peers.size(); ++p)
      RETURN_IF_ERROR(Absorb(graph_.peers[p], from_peers[p], z_));
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      ThrowIfInterrupted();
      auto excess = AsVector(excess_[node]);
      excess.setZero();
      for (const uint32_t other : neighbours_.Of(node))
        excess += AsVector(z_[node]) - AsVector(z_[other]);
      AsVector(omega_[node]) += spec_.rho() / 2 * excess;
      if (exchange + 1 == exchanges()) SetPenalty(node);
    }
    return absl::OkStatus();
  }

  const Penalty& PenaltyOf(uint32_t node) const override { return penalties_[node]; }

  void AddDisagreement(Sums& sums) const override {
    for (const Edge& edge : graph_.edges) {
      if (graph_.IsOwn(edge.head))
        sums.Add(kDisagreementSquared, SquaredDistance(z_[edge.head], z_[edge.tail]));
    }
    for (uint32_t node = 0; node < graph_.own(); ++node)
      sums.Add(kMomentSquared, Dot(z_[node], z_[node]));
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoadBySlot("z", graph_, z_.values());
    // The Omegas of a component must add up to 0, which they would not on another graph.
    if (!archive.graph_changed()) {
      archive.SaveOrLoad("omega", omega_.values());
      archive.SaveOrLoad("excess", excess_.values());
    }
    for (uint32_t node = 0; archive.loading() && node < graph_.own(); ++node) SetPenalty(node);
  }

 private:
  void SetPenalty(uint32_t node) {
    Matrix z = Matrix::Zero(features_, features_);
    ForEachEntry([&](size_t k, Index row, Index column) { z(row, column) = z_[node][k]; });
    penalties_[node] = BestPenalty(spec_, PositiveSpectrum(z));
  }

  template <typename Visit>
  void ForEachEntry(const Visit& visit) const {
    size_t k = 0;
    for (Index column = 0; column < features_; ++column) {
      for (Index row = column; row < features_; ++row) visit(k++, row, column);
    }
  }

  const v1::Subspace& spec_;
  const Subgraph& graph_;
  Index features_;
  Adjacency neighbours_;
  VectorArray z_;
  VectorArray omega_;
  VectorArray excess_;  // sum_j (Z - Z_j).
  std::vector<Penalty> penalties_;
};

}  // namespace

std::unique_ptr<Consensus> MakeAdmmConsensus(const v1::Subspace& spec, const Subgraph& graph,
                                             Eigen::Index features) {
  return std::make_unique<AdmmConsensus>(spec, graph, features);
}

}  // namespace netfed::subspace
