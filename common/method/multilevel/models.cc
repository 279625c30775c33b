#include "common/method/multilevel/models.h"

#include "common/method/multilevel/stages.h"

namespace netfed::multilevel {
namespace {

void NameOwnCurves(const v1::SharedEffects& shared, v1::NodeColumns& columns) {
  for (const v1::Curve& curve : shared.curves()) {
    if (!curve.has_own_part()) continue;
    for (int step = 1; step <= kCurveSteps; ++step)
      columns.add_names(fmt::format("{}:{}", step, curve.feature()));
    columns.add_names("slope:" + curve.feature());
    columns.add_names("level:" + curve.feature());
  }
}

// `own` is what the node's weights have beyond the shared ones.
void AddOwnCurvesOfNode(const Setup& setup, const Vector& own, v1::NodeColumns& columns) {
  for (const Index curve : setup.shape.own_curves) {
    const Steps weights =
        setup.label_scale * own.segment<kCurveSteps>(setup.shape.FirstStepOf(curve));
    columns.mutable_values()->Add(weights.begin(), weights.end());
    columns.add_values(setup.step_slopes.col(curve).dot(weights));
    columns.add_values(setup.steps.col(curve).dot(weights));
  }
}

// The mean of the graph part is as it was before the trees.
Vector SharedWeightsOf(const Learnt& learnt, const SiteFit& fit) {
  return learnt.found.main.estimate + (fit.shared_weights() - learnt.fits[0].shared_weights());
}

void AddBoosted(const Learnt& learnt, const SiteFit& fit, v1::SharedEffects& shared) {
  const Setup& setup = learnt.site.setup;
  const Vector weights = SharedWeightsOf(learnt, fit);
  const Vector shifts = ShiftsToTrends(setup, learnt.found);
  v1::Boosted& boosted = *shared.mutable_boosted();
  learnt.trees->Describe(boosted);
  Vector model = setup.ModelOf(weights) + shifts;
  setup.scaling.ToDataUnits(std::span(model.data(), model.size()));
  boosted.mutable_weights()->Assign(model.begin(), model.end());
  for (int index = 0; index < shared.curves_size(); ++index) {
    v1::Curve& curve = *boosted.add_curves() = shared.curves(index);
    curve.clear_points();
    SetBend(index, setup, weights, curve);
    curve.set_slope(curve.slope() + shifts[setup.shape.curved[index]]);
  }
  if (shared.has_uncertainty())
    shared.mutable_uncertainty()->set_noise(shared.uncertainty().noise() *
                                            learnt.trees->loss_left());
}

void AddErrorsOfNode(const Learnt& learnt, const v1::SharedEffects& shared, uint32_t node,
                     SiteResult& result) {
  const SiteFit& main = learnt.fits[0];
  const bool is_reached = learnt.site.is_reached[node];
  for (int k = 0; k < shared.effects_size(); ++k) {
    const v1::Effect& effect = shared.effects(k);
    result.errors.push_back(is_reached && effect.spread() > 0
                                ? std::sqrt(main.SquaredErrorsOf(node)[k])
                                : std::hypot(effect.std_error(), effect.spread()));
  }
  if (!main.shape().has_intervals) return;
  for (const double variance : main.ScoreVariancesOf(node))
    result.score_variances.push_back(is_reached ? variance : kInfinity);
}

}  // namespace

void AddModels(const Learnt& learnt, SiteResult& result) {
  const Task& task = learnt.site.task;
  const Setup& setup = learnt.site.setup;
  const bool has_trees = learnt.trees != nullptr && learnt.trees->kept() > 0;
  const SiteFit& fit = learnt.fits[has_trees ? PlanFits(task.plan).size() : 0];
  v1::SharedEffects shared =
      DescribeEffects(task.plan, CoefficientsOf(task.plan), setup, learnt.found);
  if (has_trees) AddBoosted(learnt, fit, shared);
  NameOwnCurves(shared, result.own_curves);
  const Vector shifts = ShiftsToTrends(setup, learnt.found);
  const Vector of_all = SharedWeightsOf(learnt, fit);
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    const Vector weights = learnt.site.is_reached[node] ? fit.WeightsOf(node) : of_all;
    const Vector model = setup.ModelOf(weights) + shifts;
    result.weights.insert(result.weights.end(), model.begin(), model.end());
    AddOwnCurvesOfNode(setup, weights - of_all, result.own_curves);
    if (task.plan.options.needs_errors) AddErrorsOfNode(learnt, shared, node, result);
  }
  result.has_dominant_row = learnt.fits[0].TestOfLeverage();
  result.add_shared_part = [shared](const Scaling& /*scaling*/, v1::Models& models) {
    *models.mutable_shared() = shared;
  };
}

}  // namespace netfed::multilevel
