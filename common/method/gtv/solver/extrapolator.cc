#include "common/method/gtv/solver/extrapolator.h"

#include "common/numeric/dense.h"

namespace netfed::gtv {
namespace {

// The products' diagonal grows by this share, which bounds a leap where the moves are all alike.
constexpr double kLeapDamping = 1e-10;

// For one node's or edge's vector, which begins at `first` in every state.
void AddProducts(const std::vector<double>& states, size_t first, size_t width, double weight,
                 VectorArray& moves, Sums& sums) {
  const size_t stride = states.size() / (Extrapolator::kMoves + 1);
  for (size_t k = 0; k < Extrapolator::kMoves; ++k) {
    for (size_t j = 0; j < width; ++j)
      moves[k][j] = states[(k + 1) * stride + first + j] - states[k * stride + first + j];
  }
  size_t entry = 0;
  for (size_t a = 0; a < Extrapolator::kMoves; ++a) {
    for (size_t b = 0; b <= a; ++b) sums.Add(entry++, weight * Dot(moves[a], moves[b]));
  }
}

// Each number is summed by itself and in one order, so two sites' copies of it stay equal.
void Combine(const std::vector<double>& states, std::span<const double> weights,
             std::vector<double>& last) {
  const size_t stride = last.size();
  for (size_t i = 0; i < stride; ++i) {
    double leap = 0;
    for (size_t k = 0; k < weights.size(); ++k)
      leap += weights[k] * (states[(k + 1) * stride + i] - last[i]);
    last[i] += leap;
  }
}

}  // namespace

void Extrapolator::Plan(int64_t first_round, int64_t end_round) {
  Drop();
  int64_t last = end_round - 1;
  while (last > first_round && !IsCheckRound(last, 0)) --last;
  spacing_ = (last - first_round) / static_cast<int64_t>(kMoves);
  if (spacing_ > 0) next_round_ = last - spacing_ * static_cast<int64_t>(kMoves);
}

void Extrapolator::Drop() {
  next_round_ = 0;
  kept_ = 0;
  models_.clear();
  duals_.clear();
}

bool Extrapolator::Follow(int64_t round) {
  if (round != next_round_) return false;
  models_.reserve((kMoves + 1) * iterate_.w.values().size());
  duals_.reserve((kMoves + 1) * iterate_.u.values().size());
  models_.insert(models_.end(), iterate_.w.values().begin(), iterate_.w.values().end());
  duals_.insert(duals_.end(), iterate_.u.values().begin(), iterate_.u.values().end());
  next_round_ = ++kept_ > kMoves ? 0 : round + spacing_;
  return kept_ > kMoves;
}

// An edge between sites is counted where its head is.
Sums Extrapolator::Products() const {
  const Subgraph& graph = iterate_.graph;
  const size_t d = iterate_.w.width();
  Sums sums(kSums);
  VectorArray moves(kMoves, d);
  std::vector<double> stiffness(graph.slots());
  for (size_t e = 0; e < graph.edges.size(); ++e) {
    stiffness[graph.edges[e].head] += 2 * iterate_.sigma[e];
    stiffness[graph.edges[e].tail] += 2 * iterate_.sigma[e];
    if (graph.IsOwn(graph.edges[e].head))
      AddProducts(duals_, e * d, d, 1 / iterate_.sigma[e], moves, sums);
  }
  for (uint32_t node = 0; node < graph.own(); ++node)
    AddProducts(models_, node * d, d, stiffness[node], moves, sums);
  return sums;
}

void Extrapolator::Leap(std::span<const double> weights) {
  if (kept_ <= kMoves) return;
  Combine(models_, weights, iterate_.w.values());
  Combine(duals_, weights, iterate_.u.values());
  Drop();
}

void Extrapolator::SaveOrLoad(Archive& archive) {
  if (archive.graph_changed()) return;
  archive.SaveOrLoad("next_kept", next_round_);
  archive.SaveOrLoad("kept_spacing", spacing_);
  archive.SaveOrLoad("kept", kept_);
  models_.resize(kept_ * iterate_.w.values().size());
  duals_.resize(kept_ * iterate_.u.values().size());
  archive.SaveOrLoad("kept_w", models_);
  archive.SaveOrLoad("kept_u", duals_);
}

std::vector<double> WeightsOfLeap(std::span<const double> products) {
  constexpr auto kSize = static_cast<Eigen::Index>(Extrapolator::kMoves);
  Matrix gram(kSize, kSize);
  size_t entry = 0;
  for (Eigen::Index a = 0; a < kSize; ++a) {
    for (Eigen::Index b = 0; b <= a; ++b) gram(a, b) = gram(b, a) = products[entry++];
  }
  if (!gram.allFinite() || gram.diagonal().minCoeff() <= 0) return {};
  gram.diagonal() *= 1 + kLeapDamping;
  Vector weights = Inverse(gram / gram(0, 0)).rowwise().sum();
  weights /= weights.sum();
  return weights.allFinite() ? std::vector(weights.begin(), weights.end()) : std::vector<double>();
}

}  // namespace netfed::gtv
