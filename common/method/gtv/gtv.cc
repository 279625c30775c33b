#include "common/method/gtv/gtv.h"

#include "common/method/core/folds.h"
#include "common/method/core/label_check.h"
#include "common/method/core/lockstep.h"
#include "common/method/gtv/clusters.h"
#include "common/method/gtv/first_release/tuning.h"
#include "common/method/gtv/solver/extrapolator.h"
#include "common/method/gtv/solver/local_order.h"
#include "common/method/gtv/solver/solver.h"
#include "common/method/gtv/tuning/pooling.h"
#include "common/method/gtv/tuning/tuning.h"
#include "common/model/core/model.h"

namespace netfed {
namespace {

constexpr char kClustersTable[] = "clusters.csv";

bool IsOneFit(const v1::JobSpec& spec) { return spec.gtv().has_lambda() && spec.holdout() == 0; }

std::unique_ptr<Learner> MakeFitOrTuner(const Task& task) {
  if (!IsOneFit(task.spec))
    return task.level < kLevelOfStudies ? gtv::first_release::MakeTuner(task)
                                        : gtv::MakeTuner(task);
  std::unique_ptr<gtv::Solver> solver = gtv::MakeSolver(task, task.spec.gtv().lambda());
  solver->AllowLeaps();
  return solver;
}

class TotalVariation final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec) const override {
    RETURN_IF_ERROR(CompleteBatch(spec));
    if (spec.holdout() == 0 || !spec.gtv().has_lambda() || spec.gtv().lambda() > 0)
      return absl::OkStatus();
    return BadInput(
        "holdout needs a gtv.lambda above 0, or auto; its scores include each node alone anyway");
  }

  std::optional<double> Lambda(const v1::JobSpec& spec) const override {
    return spec.gtv().has_lambda() ? std::optional(spec.gtv().lambda()) : std::nullopt;
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return WithLabelCheck(task, gtv::InLocalOrder(task, MakeFitOrTuner));
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const v1::JobSpec& spec, const DataSummary& data) const override {
    if (!IsOneFit(spec) && data.level < kLevelOfStudies)
      return gtv::first_release::MakeTuningCoordinator(spec, data);
    return WithLabelCheck(
        spec, data,
        IsOneFit(spec) ? gtv::MakeFitCoordinator(spec) : gtv::MakeTuningCoordinator(spec, data));
  }

  int Fits(const v1::JobSpec& spec) const override { return 1 + FoldsOf(spec); }

  double TotalSize(const v1::JobSpec& spec, const DataSummary& data) const override {
    const auto dimension = static_cast<double>(MakeModel(spec, data.features)->dimension());
    return std::min<double>(gtv::kMostPooledSums, Fits(spec) * dimension * dimension);
  }

  double StateSize(const v1::JobSpec& spec, const Subgraph& graph,
                   double dimension) const override {
    const auto edges = static_cast<double>(graph.edges.size());
    const double per_slot = spec.gtv().local_steps() > 1 ? 14 : 10;
    // One of the fits may keep states to leap from.
    const double state = dimension * (graph.slots() + edges);
    const double kept =
        state <= gtv::Extrapolator::kMostNumbers ? (gtv::Extrapolator::kMoves + 1) * state : 0;
    return (dimension + 2) * (per_slot * graph.slots() + 3 * edges) + kept / Fits(spec);
  }

  int64_t FewestRowsLearnt(const v1::JobSpec& spec, const Subgraph& /*graph*/,
                           int64_t rows) const override {
    return FewestRowsDealt(spec.holdout(), FoldsOf(spec), rows);
  }

  std::string AdviceIfFewRows() const override {
    return "a fold or holdout leaves fewer still, so give gtv.lambda";
  }

  std::string FurtherTotals(const v1::JobSpec& spec, const Guards& guards) const override {
    if (IsOneFit(spec) || !guards.allow_own_totals()) return "";
    return "On a graph of 100 nodes or more, it may also get sums of each pair of columns, "
           "for each fold and each connected part of the graph, unless your min_rows forbids "
           "that. No mask hides them for a part that only your site has rows in, and all sites "
           "get that part's one model.";
  }

  std::string WarnOfParts(const v1::JobSpec& spec, int64_t parts_with_rows) const override {
    if (parts_with_rows < 2 || IsOneFit(spec)) return "";
    return fmt::format(
        "the graph has {} unconnected parts with rows, so \"one model for all\" is one for each",
        parts_with_rows);
  }

  std::string Activity(const v1::JobStatus& status) const override {
    if (status.has_lambda()) return "";
    if (!status.has_search()) return fmt::format("choosing lambda: {} tried", status.trials_size());
    const v1::Search& search = status.search();
    std::string text = fmt::format("choosing lambda, step {}: ", search.step());
    text +=
        search.has_lambda() ? fmt::format("trying {:.3g}", search.lambda()) : "one model for all";
    if (search.has_best())
      text +=
          fmt::format(", best loss {:.5g} at {:.3g}", search.best().loss(), search.best().lambda());
    return text;
  }

  std::vector<std::string> TableNames() const override { return {kClustersTable}; }

  ExtraResults MakeExtraResults(const Fetched& job) const override {
    // The quadratic penalty fuses no models.
    if (job.spec.gtv().penalty() == v1::PENALTY_QUADRATIC) return {};
    const std::vector<int> clusters = FindClusters(job.graph, job.models, job.model, job.scaling);
    const auto write = [&graph = job.graph, clusters](const std::string& path) {
      return WriteClusters(graph, clusters, path);
    };
    return {.tables = {{kClustersTable, write}}, .groups = clusters};
  }
};

}  // namespace

const Method& GtvMethod() {
  static const TotalVariation method;
  return method;
}

}  // namespace netfed
