#include <algorithm>
#include <cmath>
#include <map>

#include "common/method/subspace/consensus.h"

namespace netfed::subspace {
namespace {

using Eigen::Index;

// A spectrum travels as its size, its eigenvalues and then its eigenvectors.
void Pack(const Spectrum& spectrum, v1::Parcel& parcel) {
  auto& values = *parcel.mutable_values();
  values.Add(static_cast<double>(spectrum.values.size()));
  values.Add(spectrum.values.begin(), spectrum.values.end());
  values.Add(spectrum.vectors.data(), spectrum.vectors.data() + spectrum.vectors.size());
}

std::optional<Spectrum> Unpack(std::span<const double>& values, Index features) {
  if (values.empty() || values[0] < 0 || values[0] > static_cast<double>(features))
    return std::nullopt;
  const auto size = static_cast<Index>(values[0]);
  if (std::ssize(values) < 1 + size * (1 + features)) return std::nullopt;
  Spectrum spectrum = {AsVector(values.subspan(1, size)),
                       Eigen::Map<const Matrix>(values.data() + 1 + size, features, size)};
  values = values.subspan(1 + size * (1 + features));
  if ((spectrum.values.array() <= 0).any()) return std::nullopt;
  return spectrum;
}

// Sums w w' up each component's tree of sites, one level an exchange, and sends Z back down.
// A partial sum is kept as its spectrum, which has no more directions than it has nodes.
class ExactConsensus final : public Consensus {
 public:
  ExactConsensus(const v1::Subspace& spec, const Subgraph& graph, Index features)
      : spec_(spec), graph_(graph), features_(features), height_(graph.tree_height) {
    for (uint32_t node = 0; node < graph.own(); ++node) {
      Component& component = components_[graph.components[node]];
      component.nodes.push_back(node);
      ++component.tree.nodes;
    }
    for (const Subgraph::Tree& tree : graph.trees) components_[tree.component].tree = tree;
    for (auto& [number, component] : components_) component.penalty = FirstPenalty(spec, features);
  }

  int64_t exchanges() const override { return std::max<int64_t>(2 * height_, 1); }

  void Send(int64_t exchange, const VectorArray& w, std::span<v1::Parcel> to_peers) override {
    for (auto& [number, component] : components_) {
      const Subgraph::Tree& tree = component.tree;
      if (exchange == 0) Gather(w, component);
      if (exchange == height_ - tree.depth) {
        component.z = QuickSpectrumOfGram(component.factor);
        if (tree.parent) Pack(component.z, to_peers[*tree.parent]);
      }
      if (exchange == height_ + tree.depth) {
        for (const uint32_t child : tree.children) Pack(component.z, to_peers[child]);
      }
    }
  }

  absl::Status Receive(int64_t exchange, std::span<const v1::Parcel> from_peers) override {
    std::vector<std::span<const double>> unread;
    for (const v1::Parcel& parcel : from_peers) {
      if (!AllFinite(AsSpan(parcel.values()))) return Malformed(graph_.peers[unread.size()]);
      unread.push_back(AsSpan(parcel.values()));
    }
    for (auto& [number, component] : components_) {
      RETURN_IF_ERROR(Receive(exchange, unread, component));
      if (exchange + 1 == exchanges())
        component.penalty = BestPenalty(spec_, std::move(component.z));
    }
    for (size_t p = 0; p < unread.size(); ++p) {
      if (!unread[p].empty()) return Malformed(graph_.peers[p]);
    }
    return absl::OkStatus();
  }

  const Penalty& PenaltyOf(uint32_t node) const override {
    return components_.at(graph_.components[node]).penalty;
  }

  void SaveOrLoad(Archive& archive) override {
    for (auto& [number, component] : components_) {
      Penalty& penalty = component.penalty;
      std::vector<double> values = {penalty.elsewhere};
      values.insert(values.end(), penalty.along.begin(), penalty.along.end());
      values.insert(values.end(), penalty.directions.data(),
                    penalty.directions.data() + penalty.directions.size());
      archive.SaveOrLoadList(fmt::format("penalty {}", component.nodes[0]), values);
      const Index size = (std::ssize(values) - 1) / (1 + features_);
      penalty = {.directions = Eigen::Map<Matrix>(values.data() + 1 + size, features_, size),
                 .along = Eigen::Map<Vector>(values.data() + 1, size),
                 .elsewhere = values.at(0)};
    }
  }

 private:
  struct Component {
    std::vector<uint32_t> nodes;
    Subgraph::Tree tree;
    Matrix factor;  // F'F is the share of Z at this site and below it.
    Spectrum z;
    Penalty penalty;
  };

  void Gather(const VectorArray& w, Component& component) const {
    component.factor.resize(std::ssize(component.nodes), features_);
    for (Index i = 0; i < component.factor.rows(); ++i) {
      component.factor.row(i) =
          AsVector(w[component.nodes[i]]).head(features_) / std::sqrt(component.tree.nodes);
    }
  }

  absl::Status Receive(int64_t exchange, std::span<std::span<const double>> unread,
                       Component& component) const {
    const Subgraph::Tree& tree = component.tree;
    for (const uint32_t child : tree.children) {
      if (exchange + 1 != height_ - tree.depth) break;
      const std::optional<Spectrum> part = Unpack(unread[child], features_);
      if (!part) return Malformed(graph_.peers[child]);
      component.factor.conservativeResize(component.factor.rows() + part->values.size(), features_);
      component.factor.bottomRows(part->values.size()) =
          part->values.cwiseSqrt().asDiagonal() * part->vectors.transpose();
    }
    if (tree.parent && exchange + 1 == height_ + tree.depth) {
      std::optional<Spectrum> whole = Unpack(unread[*tree.parent], features_);
      if (!whole) return Malformed(graph_.peers[*tree.parent]);
      component.z = *std::move(whole);
    }
    return absl::OkStatus();
  }

  const v1::Subspace& spec_;
  const Subgraph& graph_;
  Index features_;
  int64_t height_;
  std::map<uint32_t, Component> components_;
};

}  // namespace

std::unique_ptr<Consensus> MakeExactConsensus(const v1::Subspace& spec, const Subgraph& graph,
                                              Eigen::Index features) {
  return std::make_unique<ExactConsensus>(spec, graph, features);
}

}  // namespace netfed::subspace
