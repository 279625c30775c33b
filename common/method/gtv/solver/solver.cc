#include "common/method/gtv/solver/solver.h"

#include <algorithm>
#include <cmath>

#include "common/method/gtv/kernels/edge_steps.h"
#include "common/method/gtv/kernels/node_steps.h"
#include "common/method/gtv/solver/drift_guard.h"
#include "common/method/gtv/solver/extrapolator.h"

namespace netfed::gtv {
namespace {

struct Pace {
  double relaxation = 1;
  double firmness = 0;  // See StepAdapter.
  // The first sigma is 1.5 over the geometric mean of the ends' degrees, and not 1/2.
  bool starts_by_degree = false;
};

// A loss that is not convex has a negative curvature about as large as its gradient, which the
// duals balance. Keeping sigma above a multiple of the dual's norm thus keeps the proximal problem
// convex.
Pace PaceOf(const Plan& plan) {
  if (plan.spec.gtv().steps() == v1::STEPS_FIXED) return {};
  return plan.MakeModel()->is_convex() ? Pace{.relaxation = 1.7, .starts_by_degree = true}
                                       : Pace{.relaxation = 1.5, .firmness = 2};
}

// Starting a thread costs about as much as a step on this many numbers.
constexpr int64_t kNumbersForAThread = 100'000;

int ThreadsFor(const Task& task, size_t dimension) {
  const int64_t items = task.graph.own() + std::ssize(task.graph.edges) + task.rows.total();
  const int64_t numbers = items * static_cast<int64_t>(dimension);
  return static_cast<int>(std::clamp<int64_t>(numbers / kNumbersForAThread, 1, task.threads));
}

// A leap's sums take as long as many rounds of a large graph, so there it waits until the fittings
// are far apart. 0 if the fit takes no leaps.
int64_t RoundsBeforeLeaps(const Task& task, const Model& model) {
  const int64_t numbers = task.start.graph_size() * static_cast<int64_t>(model.dimension());
  const bool suits = task.level >= kLevelOfStudies && model.is_convex() && numbers > 0 &&
                     numbers <= Extrapolator::kMostNumbers;
  return suits ? std::clamp<int64_t>(numbers / 100, 100, 2000) : 0;
}

// A ratio of two lambdas.
constexpr double kLongWay = 0.1;

// With lambda 0 no edge has any effect, and each node is alone.
Subgraph WithoutEdges(const Subgraph& graph) {
  return {.nodes = graph.nodes, .components = graph.components};
}

// Takes an Iterate through its rounds. The last step of each is split by the exchange: Send does
// the nodes' half and publishes w+, and Receive does the edges'.
class PrimalDual final : public Solver {
 public:
  PrimalDual(const Task& task, double lambda, int64_t rounds_before)
      : spec_(task.plan.spec.gtv()),
        lambda_(lambda),
        last_round_(task.plan.spec.max_rounds()),
        edgeless_(lambda_ == 0 ? WithoutEdges(task.graph) : Subgraph()),
        graph_(lambda_ == 0 ? edgeless_ : task.graph),
        model_(task.plan.MakeModel()),
        trained_(InComponentWithRows(task)),
        pace_(PaceOf(task.plan)),
        is_of_first_release_(task.level < kLevelOfStudies),
        rounds_before_leaps_(RoundsBeforeLeaps(task, *model_)),
        rounds_before_(rounds_before),
        round_(rounds_before),
        iterate_(graph_, model_->dimension(), pace_.relaxation, spec_.local_steps() > 1),
        nodes_(task, *model_, iterate_, ThreadsFor(task, model_->dimension())),
        edges_(spec_.penalty(), iterate_, ThreadsFor(task, model_->dimension())),
        guard_(graph_) {
    for (uint32_t node = 0; lambda_ == 0 && node < graph_.own(); ++node) {
      trained_[node] = task.rows.count(node) > 0;
    }
    Restart({});
  }

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    if (rejoining_) {
      Publish(graph_, iterate_.w, to_peers);
      return absl::OkStatus();
    }
    if (round_ == rounds_before_) RETURN_IF_ERROR(nodes_.ValidateLoneNodes());
    guard_.Send(IsCheckRound(round_, last_round_), iterate_, to_peers);
    ++round_;
    report_ = {};
    for (int64_t step = 1; step < spec_.local_steps(); ++step) {
      RETURN_IF_ERROR(Note(nodes_.Step()));
      edges_.Step({.lambda = lambda_, .stays_inside = true});
    }
    if (IsCheckRound(round_, last_round_)) pull_.emplace(graph_.own(), model_->dimension());
    RETURN_IF_ERROR(Note(pull_ ? nodes_.StepForCheck(*pull_) : nodes_.Step()));
    Publish(graph_, iterate_.w_next, to_peers);
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    VectorArray& published = rejoining_ ? iterate_.w : iterate_.w_next;
    for (size_t p = 0; p < graph_.peers.size(); ++p)
      RETURN_IF_ERROR(Absorb(graph_.peers[p], from_peers[p], published));
    iterate_.Mirror(published);
    if (std::exchange(rejoining_, false)) {
      if (adapter_) RestartAdapter();
      return std::nullopt;
    }
    iterate_.Relax(graph_.own(), iterate_.slots());
    ASSIGN_OR_RETURN(const bool repaired, guard_.Receive(from_peers, iterate_));
    const bool fits = adapter_ && adapter_->IsDue(round_);
    RETURN_IF_ERROR(Note(edges_.Step({.lambda = lambda_,
                                      .measures = pull_.has_value(),
                                      .adapter = fits ? &*adapter_ : nullptr})));
    if (fits) adapter_->EndFitting();
    if (fits || repaired) nodes_.FollowSigma();
    if (fits && may_leap_ && round_ - adapter_->first_round() >= rounds_before_leaps_)
      extrapolator_.Plan(round_, adapter_->next_round());
    const bool leaps = extrapolator_.Follow(round_);
    if (!pull_) return std::nullopt;
    RETURN_IF_ERROR(Note(nodes_.Measure(*pull_)));
    CheckReport check_report = TakeStanding();
    if (leaps) check_report.sums.Append(extrapolator_.Products());
    check_report.waits = leaps;
    return check_report;
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    const bool leaps = advice.size() > kAdviceCount;
    RETURN_IF_ERROR(ValidateAdvice(advice, kAdviceCount + (leaps ? Extrapolator::kMoves : 0)));
    if (advice[kFreezeSteps] != 0) {
      adapter_.reset();
      extrapolator_.Drop();
    }
    if (leaps) extrapolator_.Leap(advice.subspan(kAdviceCount));
    return absl::OkStatus();
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("lambda", lambda_);
    iterate_.SaveOrLoadBySlot(archive, "w", iterate_.w);
    iterate_.SaveOrLoadBySlot(archive, "w_next", iterate_.w_next);
    archive.SaveOrLoadByEdge("u", graph_, iterate_.u.values());
    archive.SaveOrLoadByEdge("sigma", graph_, iterate_.sigma);
    guard_.SaveOrLoad(archive);
    archive.SaveOrLoad("rejoining", rejoining_);
    rejoining_ = rejoining_ || archive.graph_changed();
    bool adapts = adapter_.has_value();
    if (!archive.graph_changed()) archive.SaveOrLoad("adapts", adapts);
    if (adapts && !adapter_) RestartAdapter();
    adapts ? adapter_->SaveOrLoad(archive) : adapter_.reset();
    extrapolator_.SaveOrLoad(archive);
    if (archive.loading()) nodes_.FollowSigma();
  }

  void SetLambda(double lambda) override {
    // Duals go with lambda, and so after a long way do the steps that suit them.
    const double ratio = lambda / lambda_;
    if (ratio > 0 && ratio < (is_of_first_release_ ? kLongWay : 1)) {
      for (double& value : iterate_.u.values()) value *= ratio;
    }
    if (ratio > 0 && ratio < kLongWay) {
      for (double& step : iterate_.sigma) step = std::max(step * ratio, kSmallestStep);
    }
    lambda_ = lambda;
    nodes_.FollowSigma();
    if (spec_.steps() == v1::STEPS_ADAPTIVE) RestartAdapter();
  }

  void AllowLeaps() override { may_leap_ = rounds_before_leaps_ > 0; }

  void SetRound(int64_t round) override { round_ = round; }

  void Restart(std::span<const double> own_models) override {
    const std::vector<double> start = model_->Start();
    for (size_t slot = 0; slot < iterate_.slots(); ++slot)
      std::ranges::copy(start, iterate_.w[slot].begin());
    std::ranges::copy(own_models, iterate_.w.values().begin());
    rejoining_ = rejoining_ || !own_models.empty();
    iterate_.w_next = iterate_.w;
    std::ranges::fill(iterate_.u.values(), 0);
    std::ranges::transform(graph_.edges, iterate_.sigma.begin(), [&](const Edge& edge) {
      const double degree = std::sqrt(1.0 * graph_.degrees[edge.head] * graph_.degrees[edge.tail]);
      return pace_.starts_by_degree ? 1.5 / std::max(degree, 1.0) : 0.5;
    });
    SetLambda(lambda_);
  }

  std::span<const double> ModelOf(uint32_t node) const override { return iterate_.w_next[node]; }

 private:
  void RestartAdapter() {
    adapter_.emplace(iterate_, pace_.firmness,
                     /*has_floor=*/model_->is_convex() && !is_of_first_release_, round_);
    extrapolator_.Drop();
  }

  absl::Status Note(const BlockReport& more) {
    report_.Add(more);
    return more.overflowed ? Overflowed(graph_, *more.overflowed, round_) : absl::OkStatus();
  }

  // The one closing sum is the duality gap: the edges' gaps plus the nodes' slacks.
  CheckReport TakeStanding() {
    Sums sums(kSumCount);
    sums.Add(report_.sums);
    auto conclude = [this, w = iterate_.w_next.First(graph_.own()),
                     pull = *std::exchange(pull_, std::nullopt), gap = sums.real(kEdgeGap)] {
      SiteResult result{.weights = w.values(), .trained = trained_, .sums = Sums(1)};
      result.sums.Add(0, gap);
      result.sums.Add(nodes_.Slack(w, pull));
      return result;
    };
    return {.round = round_,
            .sums = std::move(sums),
            .is_last = round_ == last_round_,
            .conclude = std::move(conclude)};
  }

  v1::Gtv spec_;
  double lambda_;
  int64_t last_round_;
  Subgraph edgeless_;
  const Subgraph& graph_;
  std::unique_ptr<Model> model_;
  std::vector<bool> trained_;
  Pace pace_;
  bool is_of_first_release_;  // It takes the steps that the daemons of that release take.
  int64_t rounds_before_leaps_;
  bool may_leap_ = false;
  int64_t rounds_before_;

  int64_t round_;
  bool rejoining_ = false;  // The next exchange only tells the peers where the models stand.
  Iterate iterate_;
  NodeSteps nodes_;
  EdgeSteps edges_;
  std::optional<StepAdapter> adapter_;
  Extrapolator extrapolator_{iterate_};
  DriftGuard guard_;
  BlockReport report_;               // Of this round.
  std::optional<VectorArray> pull_;  // During a round that is a check.
};

}  // namespace

std::unique_ptr<Solver> MakeSolver(const Task& task, double lambda, int64_t rounds_before) {
  return std::make_unique<PrimalDual>(task, lambda, rounds_before);
}

}  // namespace netfed::gtv
