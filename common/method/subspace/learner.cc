#include <algorithm>
#include <cmath>
#include <set>

#include "common/method/subspace/consensus.h"
#include "common/method/subspace/directions.h"
#include "common/method/subspace/penalty.h"
#include "common/method/subspace/subspace.h"

namespace netfed::subspace {
namespace {

class SubspaceLearner final : public Learner {
 public:
  explicit SubspaceLearner(const Task& task)
      : task_(task),
        spec_(task.plan.spec.subspace()),
        features_(static_cast<Eigen::Index>(task.rows.features())),
        losses_(task.plan.spec, task.plan.family, task.rows, task.start.mean_rows()),
        near_rows_(InComponentWithRows(task)),
        consensus_(spec_.consensus() == v1::CONSENSUS_EXACT
                       ? MakeExactConsensus(spec_, task.graph, features_)
                       : MakeAdmmConsensus(spec_, task.graph, features_)),
        w_(task.graph.own(), task.rows.dimension()),
        ahead_(w_) {}

  absl::Status Send(std::span<v1::Parcel> to_peers) override {
    if (exchange_ == 0) RETURN_IF_ERROR(FitModels());
    consensus_->Send(exchange_, ahead_, to_peers);
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) override {
    RETURN_IF_ERROR(consensus_->Receive(exchange_, from_peers));
    exchange_ = (exchange_ + 1) % consensus_->exchanges();
    if (exchange_ > 0) return std::nullopt;
    // A round is much work, so each is a check.
    return CheckReport{.round = round_,
                       .sums = TakeSums(),
                       .is_last = round_ == task_.plan.spec.max_rounds(),
                       .conclude = [models = Models()] { return models; }};
  }

  absl::Status ApplyAdvice(std::span<const double> advice) override {
    RETURN_IF_ERROR(ValidateAdvice(advice, kAdviceCount));
    if (advice[kRestart] != 0) run_up_ = 0;
    return absl::OkStatus();
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("round", round_);
    archive.SaveOrLoad("w", w_.values());
    if (!archive.graph_changed()) {
      archive.SaveOrLoad("ahead", ahead_.values());
      archive.SaveOrLoad("run_up", run_up_);
    }
    consensus_->SaveOrLoad(archive);
  }

 private:
  // Nesterov's. With many features it saves nine rounds in ten. The projector form goes without,
  // as it could be carried to another optimum, and so does admm, whose estimates lag.
  double NextMomentum() {
    if (spec_.form() != v1::FORM_CONVEX || spec_.consensus() != v1::CONSENSUS_EXACT) return 0;
    const auto rounds = static_cast<double>(run_up_++);
    return rounds / (rounds + 3);
  }

  absl::Status FitModels() {
    ++round_;
    change_squared_ = {};
    const double momentum = NextMomentum();
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      if (task_.rows.count(node) == 0) continue;
      auto w = AsVector(w_[node]);
      const Vector before = w;
      Fit(losses_.Of(node), consensus_->PenaltyOf(node), newton_, w);
      change_squared_.Add((w - AsVector(ahead_[node])).head(features_).squaredNorm());
      AsVector(ahead_[node]) = w + momentum * (w - before);
      // The size of Z is the fourth power of a model's.
      if (!std::isfinite(std::pow(w.squaredNorm(), 2) + losses_.Of(node).Value(w)))
        return Overflowed(task_.graph, node, round_);
    }
    return absl::OkStatus();
  }

  Sums TakeSums() {
    Sums sums(kSumCount);
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      if (!near_rows_[node]) continue;
      const auto w = AsVector(w_[node]);
      const Penalty& penalty = consensus_->PenaltyOf(node);
      sums.Add(kObjective, penalty.Value(w.head(features_)) + spec_.epsilon() * penalty.Trace());
      if (task_.rows.count(node) > 0) sums.Add(kObjective, losses_.Of(node).Value(w));
      sums.Add(kSizeSquared, w.head(features_).squaredNorm());
    }
    sums.Add(kChangeSquared, change_squared_);
    consensus_->AddDisagreement(sums);
    return sums;
  }

  SiteResult Models() const {
    SiteResult result{.weights = w_.values()};
    // Each component's basis comes from the site of its first node.
    std::vector<std::pair<std::string, Matrix>> bases;
    std::set<uint32_t> done;
    for (const Subgraph::Tree& tree : task_.graph.trees) {
      if (tree.parent) done.insert(tree.component);
    }
    for (uint32_t node = 0; node < task_.graph.own(); ++node) {
      result.trained.push_back(task_.rows.count(node) > 0);
      if (!done.insert(task_.graph.components[node]).second) continue;
      const Matrix& directions = consensus_->PenaltyOf(node).directions;
      bases.emplace_back(task_.graph.nodes[node], directions.leftCols(std::min<Eigen::Index>(
                                                      spec_.rank(), directions.cols())));
    }
    result.add_shared_part = [bases = std::move(bases)](const Scaling& scaling,
                                                        v1::Models& models) {
      for (const auto& [component, basis] : bases) AddDirections(component, basis, scaling, models);
    };
    return result;
  }

  Task task_;
  const v1::Subspace& spec_;
  Eigen::Index features_;
  LinearObjectives losses_;
  std::vector<bool> near_rows_;
  NewtonSolver newton_;

  std::unique_ptr<Consensus> consensus_;
  VectorArray w_;
  VectorArray ahead_;  // The models carried on by their momentum, of which Z is made.
  int64_t run_up_ = 0;
  int64_t round_ = 0;
  int64_t exchange_ = 0;  // Within the round.
  ExactSum change_squared_;
};

}  // namespace

std::unique_ptr<Learner> MakeLearner(const Task& task) {
  return std::make_unique<SubspaceLearner>(task);
}

}  // namespace netfed::subspace
