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
  const RowScoring scoring(task.plan, task.rows, scaling, models);
  const std::vector<std::string> names(models.nodes().begin(), models.nodes().end());
  const NodeIndex index(names);
  std::vector<Vector> scores(task.graph.own());
  for (uint32_t node = 0; node < task.graph.own(); ++node)
    scores[node] = scoring.At(node, index.Find(task.graph.nodes[node]));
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
  if (FinishedModels(plan, models).is_whole()) return absl::OkStatus();
  return BadInput("the models that came with the job are not of its columns");
}

}  // namespace netfed
