#include "common/method/gtv/solver.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/method/gtv/edge_state.h"
#include "common/method/gtv/gtv.h"
#include "common/method/gtv/penalty.h"
#include "common/method/lockstep.h"
#include "common/model/model.h"

namespace netfed::gtv {
namespace {

struct Pace {
  double relaxation = 1;
  double firmness = 0;  // See StepAdapter.
};

// A loss that is not convex bends downwards about as much as it slopes, and the duals balance its
// slope. Steps that are firmer than the duals are long thus keep the proximal problem convex.
Pace PaceOf(const v1::JobSpec& spec) {
  if (spec.gtv().steps() == v1::STEPS_FIXED) return {};
  return IsConvex(spec) ? Pace{.relaxation = 1.8} : Pace{.relaxation = 1.5, .firmness = 2};
}

// With lambda 0 no edge has any effect, and each node is alone.
Subgraph WithoutEdges(const Subgraph& graph) {
  return {.nodes = graph.nodes, .components = graph.components};
}

// The primal-dual iteration. One round is
//
//   w+ = prox of tau L at w - tau D'u              (Speak, which publishes w+)
//   u+ = prox of sigma f* at u + sigma D(2w+ - w)  (Listen, at both ends of each edge)
//   (w, u) += relaxation * ((w+, u+) - (w, u))
class PrimalDual final : public Solver {
 public:
  PrimalDual(const Task& task, double lambda)
      : spec_(task.spec.gtv()),
        lambda_(lambda),
        last_round_(task.spec.max_rounds()),
        edgeless_(lambda_ == 0 ? WithoutEdges(task.graph) : Subgraph()),
        graph_(lambda_ == 0 ? edgeless_ : task.graph),
        model_(MakeModel(task.spec, task.rows.features())),
        losses_(model_->MakeLosses(task.rows, task.start.mean_rows())),
        d_(model_->dimension()),
        trained_(InComponentWithRows(task)),
        pace_(PaceOf(task.spec)),
        w_(graph_.slots(), d_),
        w_next_(graph_.slots(), d_),
        pull_(graph_.slots(), d_),
        slopes_(graph_.own(), d_),
        edges_(graph_.edges.size(), d_),
        guard_(graph_),
        scratch_(2, d_) {
    for (uint32_t node = 0; lambda_ == 0 && node < graph_.own(); ++node) {
      trained_[node] = task.rows.count(node) > 0;
    }
    Restart({});
  }

  absl::Status Speak(std::span<v1::Parcel> to_peers) override {
    if (rejoining_) {
      Publish(graph_, w_, to_peers);
      return absl::OkStatus();
    }
    guard_.Speak(IsCheckRound(round_, last_round_), edges_, to_peers);
    ++round_;
    slope_size_squared_ = 0;
    const std::span<double> v = scratch_[0];
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      const double tau = tau_[node];
      for (size_t j = 0; j < d_; ++j) {
        v[j] = std::isinf(tau) ? w_next_[node][j] : w_[node][j] - tau * pull_[node][j];
      }
      const double size = losses_->Prox(node, v, tau, w_next_[node], slopes_[node]);
      slope_size_squared_ += size * size;
      if (!std::isfinite(slope_size_squared_ + Dot(w_next_[node], w_next_[node]))) {
        return Overflowed(graph_, node, round_);
      }
    }
    Publish(graph_, w_next_, to_peers);
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Standing>> Listen(std::span<const v1::Parcel> from_peers) override {
    for (size_t p = 0; p < graph_.peers.size(); ++p) {
      RETURN_IF_ERROR(Absorb(graph_.peers[p], from_peers[p], rejoining_ ? w_ : w_next_));
    }
    if (std::exchange(rejoining_, false)) {
      if (adapter_) adapter_->Restart(round_, w_, edges_);
      return std::nullopt;
    }
    ASSIGN_OR_RETURN(const bool repaired, guard_.Listen(from_peers, edges_));
    std::optional<Standing> standing;
    if (IsCheckRound(round_, last_round_)) {
      ASSIGN_OR_RETURN(standing, Measure());
    }
    Relax();
    const bool adapted = adapter_ && adapter_->AfterRound(round_, w_, edges_);
    if (adapted || repaired) SetPrimalSteps();
    return standing;
  }

  void Obey(const v1::Verdict& verdict) override {
    if (verdict.freeze_steps()) adapter_.reset();
  }

  void Keep(Archive& archive) override {
    archive.Keep("round", round_);
    archive.Keep("lambda", lambda_);
    archive.KeepBySlot("w", graph_, w_.values());
    archive.KeepBySlot("w_next", graph_, w_next_.values());
    archive.KeepByEdge("u", graph_, edges_.u.values());
    archive.KeepByEdge("sigma", graph_, edges_.sigma);
    guard_.Keep(archive);
    archive.Keep("rejoining", rejoining_);
    rejoining_ = rejoining_ || archive.graph_changed();
    bool adapts = adapter_.has_value();
    if (!archive.graph_changed()) archive.Keep("adapts", adapts);
    if (adapts && !adapter_) adapter_.emplace(graph_, d_, pace_.firmness);
    adapts ? adapter_->Keep(archive) : adapter_.reset();
    if (archive.loading()) Refresh();
  }

  void SetLambda(double lambda) override {
    // Duals go with lambda, and so after a leap do the steps that suit them.
    if (const double ratio = lambda / lambda_; ratio < 0.1 && ratio > 0) edges_.Scale(ratio);
    lambda_ = lambda;
    Refresh();
    if (spec_.steps() == v1::STEPS_ADAPTIVE)
      adapter_.emplace(graph_, d_, pace_.firmness).Restart(round_, w_, edges_);
  }

  void SetRound(int64_t round) override { round_ = round; }

  void Restart(std::span<const double> own_models) override {
    const std::vector<double> start = model_->Start();
    for (uint32_t slot = 0; slot < graph_.slots(); ++slot)
      std::ranges::copy(start, w_[slot].begin());
    std::ranges::copy(own_models, w_.values().begin());
    rejoining_ = rejoining_ || !own_models.empty();
    w_next_ = w_;
    edges_ = EdgeState(graph_.edges.size(), d_);
    SetLambda(lambda_);
  }

  std::span<const double> ModelOf(uint32_t node) const override { return w_next_[node]; }

 private:
  // Makes anew what follows from the edges' state.
  void Refresh() {
    SetPrimalSteps();
    std::ranges::fill(pull_.values(), 0);
    for (size_t e = 0; e < graph_.edges.size(); ++e) AddPull(e, edges_.u[e], pull_);
  }

  // With an infinite lambda an edge is a constraint. It costs nothing, and its gap is what its ends
  // still gain from differing.
  void MeasureConstraint(size_t e, std::span<const double> u, std::span<const double> difference,
                         std::span<double> sums) const {
    const double force = std::sqrt(Dot(u, u));
    const double weight = graph_.edges[e].weight;
    sums[kEdgeGap] += force * std::sqrt(Dot(difference, difference));
    sums[kForce] += weight * force;
    sums[kForceSquared] += force * force;
  }

  Penalty PenaltyOf(size_t e) const {
    const double strength = lambda_ * graph_.edges[e].weight;
    return {spec_.penalty(), std::max(strength, std::numeric_limits<double>::min())};
  }

  // tau_i = 1 / (2 sum sigma_e), which is infinite at a node with no edges.
  void SetPrimalSteps() {
    tau_.assign(graph_.slots(), 0);
    for (size_t e = 0; e < graph_.edges.size(); ++e) {
      tau_[graph_.edges[e].head] += edges_.sigma[e];
      tau_[graph_.edges[e].tail] += edges_.sigma[e];
    }
    for (double& tau : tau_)
      tau = tau > 0 ? 1 / (2 * tau) : std::numeric_limits<double>::infinity();
  }

  // Returns u+ of one edge, in scratch space.
  std::span<const double> NextDual(size_t e) {
    const uint32_t head = graph_.edges[e].head;
    const uint32_t tail = graph_.edges[e].tail;
    const double sigma = edges_.sigma[e];
    const std::span<double> next = scratch_[0];
    for (size_t j = 0; j < d_; ++j) {
      const double ahead = 2 * (w_next_[head][j] - w_next_[tail][j]) - (w_[head][j] - w_[tail][j]);
      next[j] = edges_.u[e][j] + sigma * ahead;
    }
    if (std::isfinite(lambda_)) PenaltyOf(e).DualProx(sigma, next);
    return next;
  }

  void AddPull(size_t e, std::span<const double> u, VectorArray& pull) const {
    const std::span<double> head = pull[graph_.edges[e].head];
    const std::span<double> tail = pull[graph_.edges[e].tail];
    for (size_t j = 0; j < d_; ++j) {
      head[j] += u[j];
      tail[j] -= u[j];
    }
  }

  void MoveTowards(std::span<const double> next, std::span<double> now) const {
    for (size_t j = 0; j < now.size(); ++j) now[j] += pace_.relaxation * (next[j] - now[j]);
  }

  void Relax() {
    std::ranges::fill(pull_.values(), 0);
    for (size_t e = 0; e < graph_.edges.size(); ++e) {
      MoveTowards(NextDual(e), edges_.u[e]);
      AddPull(e, edges_.u[e], pull_);
    }
    MoveTowards(w_next_.values(), w_.values());
  }

  // Takes the sums at (w+, u+). An edge between sites is counted where its head is.
  absl::StatusOr<Standing> Measure() {
    std::vector<double> sums(kSumCount);
    VectorArray pull(graph_.slots(), d_);
    const std::span<double> difference = scratch_[1];
    for (size_t e = 0; e < graph_.edges.size(); ++e) {
      const std::span<const double> u = NextDual(e);
      AddPull(e, u, pull);
      if (!graph_.IsOwn(graph_.edges[e].head)) continue;
      const std::span<const double> head = w_next_[graph_.edges[e].head];
      std::ranges::transform(head, w_next_[graph_.edges[e].tail], difference.begin(), std::minus());
      if (std::isinf(lambda_)) {
        MeasureConstraint(e, u, difference, sums);
        continue;
      }
      const Penalty penalty = PenaltyOf(e);
      sums[kObjective] += penalty.Value(difference);
      sums[kEdgeGap] += penalty.Gap(difference, u);
      sums[kEdgeGapRounding] +=
          penalty.GapFrom(kRounding * std::sqrt(Dot(head, head)), edges_.sigma[e]);
      if (!AllFinite(sums)) return Overflowed(graph_, graph_.edges[e].head, round_);
    }
    sums[kObjectiveSize] = sums[kObjective];
    for (uint32_t node = 0; node < graph_.own(); ++node) {
      std::ranges::transform(slopes_[node], pull[node], difference.begin(), std::plus());
      const double loss = losses_->Value(node, w_next_[node]);
      sums[kObjective] += loss;
      sums[kObjectiveSize] += std::abs(loss);
      sums[kImbalanceSquared] += Dot(difference, difference);
      sums[kPullSquared] += Dot(pull[node], pull[node]);
      if (!AllFinite(sums)) return Overflowed(graph_, node, round_);
    }
    sums[kSlopeSizeSquared] = slope_size_squared_;
    return Standing{.round = round_,
                    .sums = sums,
                    .is_last = round_ == last_round_,
                    .conclude = [this, w = w_next_.First(graph_.own()), pull = std::move(pull),
                                 gap = sums[kEdgeGap]] { return Conclude(w, pull, gap); }};
  }

  // The one closing sum is the duality gap: the edges' gaps plus the nodes' slacks.
  Outcome Conclude(const VectorArray& w, const VectorArray& pull, double gap) const {
    for (uint32_t node = 0; node < graph_.own() && std::isfinite(gap); ++node) {
      gap += losses_->Slack(node, w[node], pull[node]);
    }
    return {.weights = w.values(), .trained = trained_, .sums = {gap}};
  }

  v1::Gtv spec_;
  double lambda_;
  int64_t last_round_;
  Subgraph edgeless_;
  const Subgraph& graph_;
  std::unique_ptr<Model> model_;
  std::unique_ptr<LocalLosses> losses_;
  size_t d_;
  std::vector<bool> trained_;
  Pace pace_;

  int64_t round_ = 0;
  bool rejoining_ = false;  // The next exchange only tells the peers where the models stand.
  VectorArray w_;
  VectorArray w_next_;
  VectorArray pull_;  // D'u. It is whole only at own nodes, as is tau_.
  VectorArray slopes_;
  double slope_size_squared_ = 0;
  std::vector<double> tau_;
  EdgeState edges_;
  std::optional<StepAdapter> adapter_;
  DriftGuard guard_;
  VectorArray scratch_;
};

}  // namespace

std::unique_ptr<Solver> MakeSolver(const Task& task, double lambda) {
  return std::make_unique<PrimalDual>(task, lambda);
}

}  // namespace netfed::gtv
