#include "common/method/multilevel/effects.h"

#include <algorithm>
#include <cmath>

#include "common/numeric/student.h"

namespace netfed::multilevel {
namespace {

bool HasTrend(Index weight, const Setup& setup) {
  return std::ranges::any_of(setup.trends,
                             [&](Index curve) { return setup.shape.curved[curve] == weight; });
}

// What is known of a weight that varies rests on the nodes, however many rows each has. So does
// what is known of a feature of whole nodes, such as the arm of a cluster trial, and each of those
// uses up one of them.
double DegreesOfFreedom(Index weight, const Plan& plan, const Setup& setup,
                        const Estimates& found) {
  const Shape& shape = setup.shape;
  const auto is_of_nodes = [&](Index k) {
    return k == shape.features() ||
           (setup.counts.IsOfWholeNodes(k) && std::ranges::count(shape.constant, k) == 0);
  };
  const auto varies = [&](Index k) { return std::ranges::count(shape.varying, k) > 0; };
  double of_nodes = 0;
  for (Index k = 0; k < shape.linear; ++k) of_nodes += is_of_nodes(k) ? 1 : 0;
  if (is_of_nodes(weight) && std::ranges::any_of(shape.varying, is_of_nodes))
    return std::max(setup.counts.nodes_with_rows - of_nodes, 1.0);
  if (varies(weight)) return setup.counts.nodes_with_rows - 1;
  if (plan.family->traits.dispersion == Dispersion::kOne || found.has_unit_dispersion)
    return kInfinity;
  return std::max(found.main.residual_df, 1.0);
}

void DescribeCurve(Index index, const Setup& setup, const Summary& summary, double reach,
                   v1::Curve& curve) {
  const Index feature = setup.shape.curved[index];
  const Index first = setup.shape.FirstStepOf(index);
  const Steps weights = setup.label_scale * summary.estimate.segment<kCurveSteps>(first);
  curve.set_centre(setup.scaling.centres[feature]);
  curve.set_scale(setup.scaling.scales[feature]);
  curve.mutable_weights()->Assign(weights.begin(), weights.end());
  curve.set_slope(setup.step_slopes.col(index).dot(weights));
  curve.set_level(setup.steps.col(index).dot(weights));
  const auto [low, high] = setup.ranges[index];
  for (int i = 0; i < (low < high ? kCurvePoints : 1); ++i) {
    const double u = (high - low) * i / (kCurvePoints - 1) + low;
    Vector row = u * Vector::Unit(setup.shape.shared(), feature);
    row.segment<kCurveSteps>(first) = StepsAt(u) - setup.steps.col(index);
    row *= setup.label_scale;
    const double effect = row.dot(summary.estimate);
    const double gap = effect - row.dot(summary.second_estimate);
    const double error = std::sqrt(std::max(row.dot(summary.covariance * row), 0.0) + gap * gap);
    v1::Curve::Point& point = *curve.add_points();
    point.set_x(curve.centre() + u * curve.scale());
    point.set_effect(effect);
    point.set_lower(effect - reach * error);
    point.set_upper(effect + reach * error);
  }
}

}  // namespace

Vector ShiftsToTrends(const Setup& setup, const Estimates& found) {
  Vector shifts = Vector::Zero(setup.shape.linear);
  if (setup.trends.empty()) return shifts;
  const Vector gaps = setup.ModelOf(found.trends.estimate) - setup.ModelOf(found.main.estimate);
  for (const Index curve : setup.trends)
    shifts[setup.shape.curved[curve]] = gaps[setup.shape.curved[curve]];
  return shifts;
}

v1::SharedEffects DescribeEffects(const Plan& plan, const std::vector<Coefficient>& coefficients,
                                  const Setup& setup, const Estimates& found) {
  const Vector shifts = ShiftsToTrends(setup, found);
  Vector estimates = setup.ModelOf(found.main.estimate) + shifts;
  setup.scaling.ToDataUnits(std::span(estimates.data(), estimates.size()));
  const auto gaps_of = [&](const Summary& summary) -> Vector {
    return setup.report * (summary.estimate - summary.second_estimate);
  };
  const Vector main_gaps = gaps_of(found.main);
  const Vector trend_gaps = setup.trends.empty() ? Vector() : gaps_of(found.trends);
  v1::SharedEffects shared;
  for (Index k = 0; k < setup.shape.linear; ++k) {
    const bool has_trend = HasTrend(k, setup);
    const Summary& summary = has_trend ? found.trends : found.main;
    const double gap = (has_trend ? trend_gaps : main_gaps)[k];
    const double added =
        plan.options.added_variance ? plan.options.added_variance(k, estimates[k]) : 0;
    const double error = std::sqrt(summary.variances[k] + gap * gap + added);
    const double df = DegreesOfFreedom(k, plan, setup, found);
    const double reach = CriticalValue(df);
    v1::Effect& effect = *shared.add_effects();
    effect.set_term(coefficients[k].name);
    effect.set_estimate(estimates[k]);
    effect.set_std_error(error);
    effect.set_lower(estimates[k] - reach * error);
    effect.set_upper(estimates[k] + reach * error);
    effect.set_p_value(error > 0 ? TwoSidedTail(estimates[k] / error, df) : 1);
    effect.set_spread(found.main.spreads[k]);
    if (std::ranges::count(setup.shape.curved, k) == 0) continue;
    v1::Curve& curve = *shared.add_curves();
    curve.set_feature(coefficients[k].name);
    DescribeCurve(shared.curves_size() - 1, setup, found.main, reach, curve);
    curve.set_has_trend(has_trend);
    curve.set_slope(curve.slope() + shifts[k]);
  }
  return shared;
}

}  // namespace netfed::multilevel
