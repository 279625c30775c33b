#include "common/method/multilevel/effects.h"

#include <algorithm>
#include <cmath>

#include "common/method/multilevel/equations/inference.h"
#include "common/method/prediction/uncertainty.h"
#include "common/numeric/student.h"

namespace netfed::multilevel {
namespace {

bool HasTrend(Index weight, const Setup& setup) {
  return std::ranges::any_of(setup.trends,
                             [&](Index curve) { return setup.shape.curved[curve] == weight; });
}

void DescribeCurve(Index index, const Setup& setup, const Summary& summary, double reach,
                   v1::Curve& curve) {
  const Index feature = setup.shape.curved[index];
  const Index first = setup.shape.FirstStepOf(index);
  curve.set_centre(setup.scaling.centres[feature]);
  curve.set_scale(setup.scaling.scales[feature]);
  curve.set_has_own_part(std::ranges::count(setup.shape.own_curves, index) > 0);
  SetBend(index, setup, summary.estimate, curve);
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

Uncertainty UncertaintyOfFit(const Plan& plan, const Setup& setup, const Estimates& found) {
  const Matrix report = setup.StandardReport();
  const Vector gaps = report * (found.main.estimate - found.main.second_estimate);
  Vector spreads = found.main.spreads;
  spreads.head(setup.shape.features()).array() *= AsVector(std::span(setup.scaling.scales)).array();
  if (setup.shape.intercept)
    spreads.tail<1>()[0] = setup.label_scale * std::sqrt(found.main.level_variance);
  Uncertainty uncertainty{
      .scaling = setup.scaling,
      .shared = report * found.main.covariance * report.transpose() + gaps * gaps.transpose(),
      .between = spreads.cwiseAbs2().asDiagonal()};
  if (!plan.family->traits.is_quadratic) return uncertainty;
  uncertainty.noise = found.dispersion * setup.label_scale * setup.label_scale;
  uncertainty.df = std::max(found.main.residual_df, 1.0);
  return uncertainty;
}

}  // namespace

void SetBend(Index index, const Setup& setup, const Vector& weights, v1::Curve& curve) {
  const Steps own =
      setup.label_scale * weights.segment<kCurveSteps>(setup.shape.FirstStepOf(index));
  curve.mutable_weights()->Assign(own.begin(), own.end());
  curve.set_slope(setup.step_slopes.col(index).dot(own));
  curve.set_level(setup.steps.col(index).dot(own));
}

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
  const bool has_known_dispersion =
      plan.family->traits.dispersion == Dispersion::kOne || found.has_unit_dispersion;
  v1::SharedEffects shared;
  for (Index k = 0; k < setup.shape.linear; ++k) {
    const bool has_trend = HasTrend(k, setup);
    const Summary& summary = has_trend ? found.trends : found.main;
    const double gap = (has_trend ? trend_gaps : main_gaps)[k];
    const double added =
        plan.options.added_variance ? plan.options.added_variance(k, estimates[k]) : 0;
    const double error = std::sqrt(summary.variances[k] + gap * gap + added);
    const double df =
        DegreesOfFreedom(k, setup, has_known_dispersion ? kInfinity : found.main.residual_df);
    v1::Effect& effect = *shared.add_effects();
    effect.set_term(coefficients[k].name);
    SetEstimate(estimates[k], error, df, effect);
    effect.set_spread(found.main.spreads[k]);
    if (std::ranges::count(setup.shape.curved, k) == 0) continue;
    v1::Curve& curve = *shared.add_curves();
    curve.set_feature(coefficients[k].name);
    DescribeCurve(shared.curves_size() - 1, setup, found.main, CriticalValue(df), curve);
    curve.set_has_trend(has_trend);
    curve.set_slope(curve.slope() + shifts[k]);
  }
  if (setup.shape.has_intervals)
    *shared.mutable_uncertainty() = UncertaintyOfFit(plan, setup, found).AsStored();
  // The noise of a private job is known only for each effect alone.
  if (!plan.is_private)
    AddCovariance(plan.matrix,
                  setup.unit_report * found.main.covariance * setup.unit_report.transpose(),
                  shared);
  return shared;
}

}  // namespace netfed::multilevel
