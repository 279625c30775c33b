#include "common/method/appraisal/scoring.h"

#include <algorithm>

#include "common/method/appraisal/node_rows.h"
#include "common/method/appraisal/validation.h"
#include "common/method/core/lockstep.h"
#include "common/method/multilevel/equations/curves.h"

namespace netfed {
namespace {

std::vector<Vector> ScoresByGivenModels(const Task& task) {
  const v1::Models& models = task.start.given_models();
  if (!ValidateGivenModels(task.plan, models).ok()) return {};
  const Scaling scaling = ScalingOf(task.start);
  const RowScoring scoring(task.plan.matrix, task.rows, scaling, models);
  const std::vector<std::string> names(models.nodes().begin(), models.nodes().end());
  const NodeIndex index(names);
  std::vector<double> shared;
  for (const v1::Effect& effect : models.shared().effects()) shared.push_back(effect.estimate());
  const size_t width = models.parameters_size();
  std::vector<Vector> scores(task.graph.own());
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    const std::optional<uint32_t> own = index.Find(task.graph.nodes[node]);
    if (own || !shared.empty())
      scores[node] =
          scoring.At(node, own ? AsSpan(models.values()).subspan(*own * width, width) : shared);
  }
  return scores;
}

class Scoring final : public Method {
 public:
  absl::Status Complete(v1::JobSpec& spec, const Family& /*family*/) const override {
    if (!spec.has_multilevel() || spec.multilevel().folds() > 0 || spec.holdout() > 0 ||
        spec.has_privacy() || !spec.risk_at().empty())
      return BadInput(
          "given_models go with `multilevel: {{folds: 0}}`, and with no holdout, privacy or "
          "risk_at");
    return CompleteBatch(spec);
  }

  MethodTraits TraitsOf(const v1::JobSpec& /*spec*/) const override {
    return {.learns_from_totals = true,
            .learns_models = false,
            .figures = Figures{.by_component = false, .combines_columns = false},
            .advice_if_few_rows = "leave those nodes out"};
  }

  std::unique_ptr<Learner> MakeLearner(const Task& task) const override {
    return MakeInquiryLearner(task, [task](const SiteResult& /*nothing*/) {
      return MakeValidationRespondent(task, ScoresByGivenModels(task));
    });
  }

  absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& /*data*/) const override {
    return MakeInquiryCoordinator(MakeValidationInquirer(plan));
  }

  Size SizeAtSite(const v1::JobSpec& /*spec*/, const Subgraph& graph,
                  double dimension) const override {
    return {graph.own() * dimension};
  }
};

}  // namespace

const Method& ScoringMethod() {
  static const Scoring method;
  return method;
}

absl::Status ValidateGivenModels(const Plan& plan, const v1::Models& models) {
  if (!plan.has_one_score())
    return BadInput(
        "only a linear model with one score can be scored at the sites; each owner can run `netfed "
        "score` on her own table");
  const std::vector<std::string> inputs = plan.matrix.InputNames();
  const std::unique_ptr<Model> model = plan.MakeModel();
  const std::vector<std::string> names = model->Names(inputs);
  const auto fits = [&](const v1::Curve& curve) {
    return curve.weights_size() == multilevel::kCurveSteps &&
           std::ranges::count(inputs, curve.feature()) > 0;
  };
  if (std::ranges::equal(names, models.parameters()) &&
      models.values_size() == std::ssize(names) * models.nodes_size() &&
      AllFinite(AsSpan(models.values())) &&
      (models.shared().effects().empty() || models.shared().effects_size() == std::ssize(names)) &&
      std::ranges::all_of(models.shared().curves(), fits) &&
      std::cmp_equal(models.centres_size(), model->needs_centres() ? inputs.size() : 0))
    return absl::OkStatus();
  return BadInput("the models that came with the job are not of its columns");
}

}  // namespace netfed
