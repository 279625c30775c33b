#include "common/method/multilevel/equations/setup.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/node_block.h"

namespace netfed::multilevel {
namespace {

// Rounds a number of right-hand sides up to a multiple of kLanes.
Index InWholeLanes(double wanted) { return kLanes * std::lround(std::ceil(wanted / kLanes)); }

// The slopes of the straight lines that fit the steps best, if their mean slopes differ from those
// in a direction that the rows hardly determine.
std::optional<Steps> TrendOf(const Matrix& products, const Steps& mean_slopes) {
  // The variance that the mean slope has beyond the line's, for one row with unit noise. Smooth
  // features stay below 100, and those with a few values lie above 1,000.
  constexpr double kMostVariance = 250;
  constexpr double kRidge = 1e-5;
  const Vector means = products.col(0) / products(0, 0);
  const Matrix covariance = products / products(0, 0) - means * means.transpose();
  if (!(covariance(1, 1) > 0)) return std::nullopt;
  const Steps slopes = covariance.col(1).tail<kCurveSteps>() / covariance(1, 1);
  Matrix rest = covariance.bottomRightCorner<kCurveSteps, kCurveSteps>() -
                covariance(1, 1) * slopes * slopes.transpose();
  rest.diagonal().array() += kRidge;
  FactorInPlace(rest, 1e-15);
  RowMatrix solved = mean_slopes - slopes;
  SolveInPlace(rest, solved);
  return solved.col(0).dot(mean_slopes - slopes) > kMostVariance ? std::optional(slopes)
                                                                 : std::nullopt;
}

std::pair<double, double> RangeOf(const Vector& sites_reaching) {
  std::pair<double, double> range = {0, 0};
  for (int point = 0; point < kCurvePoints; ++point) {
    if (sites_reaching[point] > 0)
      range = {std::min(range.first, GridPoint(point)), std::max(range.second, GridPoint(point))};
  }
  return range;
}

// A feature that is the same in all of a node's rows cannot bend there.
void AddOwnCurves(const Counts& counts, Shape& shape) {
  shape.local = shape.varying;
  for (Index curve = 0; curve < std::ssize(shape.curved); ++curve) {
    if (counts.IsOfWholeNodes(shape.curved[curve])) continue;
    shape.own_curves.push_back(curve);
    for (Index step = 0; step < kCurveSteps; ++step)
      shape.local.push_back(shape.FirstStepOf(curve) + step);
  }
}

void SizeSolves(const Plan& plan, const Counts& counts, int64_t level, Shape& shape) {
  // The noise of n probes adds about 1/n to the variance that a precision has in any case.
  constexpr Index kMostColumns = 16;
  constexpr Index kMostColumnsOfFold = 8;
  shape.columns = shape.columns_of_fold = InWholeLanes(ColumnsFor(counts.nodes_with_rows));
  Index for_errors = InWholeLanes(SamplesFor(counts.nodes) + static_cast<double>(shape.linear));
  if (level >= kLevelOfOwnModels) {
    shape.columns = std::min(shape.columns, kMostColumns);
    shape.columns_of_fold = std::min(shape.columns, kMostColumnsOfFold);
    shape.tolerance_of_errors = 1e-4;
    const Index most = InWholeLanes(plan.options.most_unknowns_of_errors / counts.nodes /
                                    static_cast<double>(shape.own()));
    shape.passes = (for_errors + most - 1) / most;
    for_errors = shape.passes *
                 InWholeLanes(static_cast<double>(for_errors) / static_cast<double>(shape.passes));
  }
  shape.samples = for_errors - shape.linear;
}

}  // namespace

void Counts::Carry(Packer& packer, Index features) {
  for (double* count :
       {&rows, &weight, &label_sum, &offset_sum, &rows_above_zero, &rows_below_one,
        &sites_with_rows, &nodes, &nodes_with_rows, &nodes_reached, &edge_ends, &edge_end_weights})
    packer.Carry(*count);
  for (Vector* by_column : {&sites_with_others, &ones, &sites_off_centre, &sites_varying_within})
    packer.Carry(*by_column, features + 1);
}

void Moments::Carry(Packer& packer, const Shape& shape) {
  packer.Carry(label_squares);
  packer.Carry(steps, kCurveSteps, std::ssize(shape.curved));
  packer.Carry(step_slopes, kCurveSteps, std::ssize(shape.curved));
  if (!shape.has_fair_curves) return;
  products.resize(shape.curved.size());
  for (Matrix& matrix : products) packer.CarrySymmetric(matrix, kCurveSteps + 2);
  packer.Carry(sites_reaching, kCurvePoints, std::ssize(shape.curved));
}

double Commonness(const Family& family, const Counts& counts) {
  if (family.traits.is_quadratic) return 1;
  const double mean = counts.label_mean();
  return std::min(1.0, 20 * (family.has_classes() ? std::min(mean, 1 - mean) : mean));
}

Shape ShapeOf(const Plan& plan, const std::vector<Coefficient>& coefficients, const Counts& counts,
              int64_t level) {
  Shape shape{.linear = std::ssize(coefficients),
              .intercept = plan.spec.intercept(),
              .has_fair_curves = level >= kLevelOfFairCurves};
  shape.has_intervals = level >= kLevelOfFormulas && !plan.is_private &&
                        plan.options.needs_errors && shape.linear <= kMostWeightsOfIntervals;
  for (Index k = 0; k < shape.linear; ++k) {
    // A node's baseline hazard takes up whatever all its rows have in common.
    if (k < shape.features() &&
        (counts.sites_off_centre[k] == 0 ||
         (plan.family->has_baseline_hazard() && counts.IsOfWholeNodes(k)))) {
      shape.constant.push_back(k);
      continue;
    }
    if (coefficients[k].varies && counts.nodes_with_rows > 1) shape.varying.push_back(k);
    if (coefficients[k].curves && !counts.IsBinary(k)) shape.curved.push_back(k);
  }
  if (plan.spec.multilevel().own_curves() && counts.nodes_with_rows > 1)
    AddOwnCurves(counts, shape);
  shape.has_graph = counts.edge_ends > 0 && shape.own() > 0;
  if (shape.has_graph) SizeSolves(plan, counts, level, shape);
  return shape;
}

Setup::Setup(const Plan& plan, const std::vector<Coefficient>& coefficients, Scaling its_scaling,
             Counts its_counts, const Moments& moments, int64_t level)
    : counts(std::move(its_counts)),
      scaling(std::move(its_scaling)),
      shape(ShapeOf(plan, coefficients, counts, level)),

      steps(moments.steps / counts.weight),
      step_slopes(moments.step_slopes / counts.weight),
      ranges(shape.curved.size(), {GridPoint(0), GridPoint(kCurvePoints - 1)}),
      report(shape.linear, shape.shared()) {
  for (Index curve = 0; curve < std::ssize(moments.products); ++curve) {
    ranges[curve] = RangeOf(moments.sites_reaching.col(curve));
    if (const std::optional<Steps> trend =
            TrendOf(moments.products[curve], step_slopes.col(curve))) {
      step_slopes.col(curve) = *trend;
      trends.push_back(curve);
    }
  }
  const bool scales_label = plan.family->traits.dispersion == Dispersion::kFree;
  label_scale =
      scales_label ? std::sqrt(moments.label_squares / counts.weight) : plan.options.label_scale;
  for (Index j = 0; j < shape.shared(); ++j) {
    report.col(j) = ModelOf(Vector::Unit(shape.shared(), j));
    scaling.ToDataUnits(std::span(report.col(j).data(), shape.linear));
  }
  unit_report = report.rowwise().stableNorm().cwiseInverse().asDiagonal() * report;
  // This comes last, as `report` is about changes.
  if (shape.intercept)
    label_centre = scales_label ? counts.label_mean() : plan.options.label_centre;
}

Matrix Setup::StandardReport() const {
  Matrix standard(shape.linear, shape.shared());
  for (Index j = 0; j < shape.shared(); ++j) {
    const Vector unit = Vector::Unit(shape.shared(), j);
    standard.col(j) = label_scale * WithMeansOfCurves(unit.head(shape.linear), unit);
  }
  return standard;
}

Vector Setup::BendsOf(const Vector& weights) const {
  Vector bends = weights;
  bends.head(shape.linear) = -WithMeansOfCurves(Vector::Zero(shape.linear), weights);
  return bends;
}

Vector Setup::WithMeansOfCurves(Vector model, const Vector& weights) const {
  for (Index curve = 0; curve < std::ssize(shape.curved); ++curve) {
    const Steps bend = weights.segment<kCurveSteps>(shape.FirstStepOf(curve));
    model[shape.curved[curve]] += step_slopes.col(curve).dot(bend);
    if (shape.intercept) model[shape.linear - 1] += steps.col(curve).dot(bend);
  }
  return model;
}

Vector Setup::ModelOf(const Vector& weights) const {
  Vector model = label_scale * WithMeansOfCurves(weights.head(shape.linear), weights);
  if (shape.intercept) model[shape.linear - 1] += label_centre;
  return model;
}

}  // namespace netfed::multilevel
