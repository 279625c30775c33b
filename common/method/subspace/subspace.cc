#include "common/method/subspace/subspace.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/label_check.h"
#include "common/method/core/lockstep.h"
#include "common/method/subspace/directions.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace subspace {
namespace {

// Each node sends half a square matrix of this side in every exchange.
constexpr int64_t kMostAdmmFeatures = 300;

double Share(double part_squared, double whole_squared) {
  return part_squared == 0 ? 0 : std::sqrt(part_squared / std::max(whole_squared, part_squared));
}

class SubspaceCoordinator final : public Coordinator {
 public:
  explicit SubspaceCoordinator(v1::JobSpec spec) : spec_(std::move(spec)) {}

  absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) override {
    RETURN_IF_ERROR(ValidateSums(sums, kSumCount, round));
    const double change = Share(sums[kChangeSquared], sums[kSizeSquared]);
    const double disagreement = Share(sums[kDisagreementSquared], sums[kMomentSquared]);
    Decision decision{
        .end = EndOfBatch(spec_, round, std::max(change, disagreement) <= spec_.tolerance()),
        .advice = std::vector<double>(kAdviceCount)};
    // A restart takes two rounds to arrive, and a third to show.
    if (std::exchange(objective_, sums[kObjective]) < sums[kObjective] && round > restarted_ + 3) {
      restarted_ = round;
      decision.advice[kRestart] = 1;
    }
    decision.check.set_objective(sums[kObjective]);
    decision.check.set_primal_residual(change);
    decision.check.set_dual_residual(disagreement);
    return decision;
  }

  void Conclude(std::span<const double> /*sums*/, v1::JobStatus& status) override {
    status.set_optimum_certified(status.converged() && spec_.subspace().form() == v1::FORM_CONVEX);
  }

  void SaveOrLoad(Archive& archive) override {
    archive.SaveOrLoad("objective", objective_);
    archive.SaveOrLoad("restarted", restarted_);
  }

 private:
  v1::JobSpec spec_;
  double objective_ = 0;
  int64_t restarted_ = 0;
};

constexpr char kDirectionsTable[] = "subspace.csv";

class SharedSubspace final : public Method {
 public:
  Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph, double dimension) const override {
    if (spec.subspace().consensus() == v1::CONSENSUS_ADMM)
      return {3 * dimension * dimension * graph.slots()};
    double nodes = graph.own();
    for (const Subgraph::Tree& tree : graph.trees) nodes += std::min<double>(tree.nodes, dimension);
    return {8 * dimension * nodes};
  }

  absl::Status Complete(v1::JobSpec& spec, const Family& family) const override {
    if (spec.model() != v1::MODEL_LINEAR)
      return BadInput("model must be linear under subspace, which relates weight vectors; use gtv");
    if (family.traits.has_score_per_class)
      return BadInput(
          "loss cannot be softmax under subspace, which needs one weight vector at each node; use "
          "gtv");
    if (family.has_baseline_hazard())
      return BadInput("loss cannot be cox under subspace; use multilevel or gtv");
    if (spec.lasso() > 0)
      return BadInput(
          "lasso must be 0 under subspace, which needs a smooth loss; use ridge, or gtv");
    if (spec.holdout() > 0)
      return BadInput("holdout is for gtv and multilevel; score subspace with `netfed score`");
    return CompleteBatch(spec);
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const override {
    const v1::JobSpec& spec = plan.spec;
    const auto features = static_cast<int64_t>(plan.inputs());
    if (spec.subspace().rank() > features) {
      return BadInput("subspace.rank is {}, but the data has only {}; lower it",
                      spec.subspace().rank(), Count(features, "feature"));
    }
    if (spec.subspace().consensus() == v1::CONSENSUS_ADMM && features > kMostAdmmFeatures) {
      return BadInput("subspace.consensus admm takes at most {} features, not {}; use exact",
                      kMostAdmmFeatures, features);
    }
    return WithLabelCheck(plan, data, std::make_unique<SubspaceCoordinator>(spec));
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return WithLabelCheck(task, subspace::MakeLearner(task));
  }

  MethodTraits TraitsOf(const v1::JobSpec& /*spec*/) const override {
    return {.figures = Figures(),
            .tables = {kDirectionsTable},
            .sent_to_neighbours =
                "in every round, an unmasked sum that holds something of each of your models"};
  }

  ExtraResults MakeExtraResults(const Fetched& job) const override {
    if (job.models.directions().empty()) return {};
    return {
        .tables = {{kDirectionsTable, std::bind_front(WriteDirections, std::cref(job.models))}}};
  }
};

}  // namespace
}  // namespace subspace

const Method& SubspaceMethod() {
  static const subspace::SharedSubspace method;
  return method;
}

}  // namespace netfed
