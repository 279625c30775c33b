#include "client/view/effect_words.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

// No one here has seen a row. But whole numbers have a whole sum and a whole sum of squares.
bool SeemsWhole(const Plan& plan, double mean, double deviation, double rows) {
  constexpr double kLeastUsualDeviation = 0.2;
  if (HasRowWeights(plan.spec) || plan.is_private || mean == 0)
    return deviation >= kLeastUsualDeviation;
  const double rest = mean - std::round(mean);
  const auto is_whole = [](double sum) { return std::abs(sum - std::round(sum)) < 1e-4; };
  const double squares = rows * (rest * rest + deviation * deviation);
  return squares > 0.5 && is_whole(rows * rest) && is_whole(squares);
}

// Whether the curve, times `sign`, has a peak with a clear and sizeable fall on each side.
bool HasPeak(const v1::Curve& curve, double sign) {
  constexpr double kLeastShare = 0.25;
  const auto& points = curve.points();
  const auto height = [&](const v1::Curve::Point& point) { return sign * point.effect(); };
  const auto reach = [](const v1::Curve::Point& point) { return point.upper() - point.effect(); };
  const auto peak = std::ranges::max_element(points, {}, height);
  const double range = height(*peak) - height(*std::ranges::min_element(points, {}, height));
  // Away from the mean, the interval is widened by a slope that differs between nodes, which does
  // not put the turn in doubt.
  const double of_bend = 3 * reach(*std::ranges::min_element(points, {}, reach));
  const auto lies_below = [&](const v1::Curve::Point& point) {
    return height(*peak) - height(point) >
           std::max(kLeastShare * range, std::min(of_bend, std::hypot(reach(*peak), reach(point))));
  };
  return std::any_of(points.begin(), peak, lies_below) &&
         std::any_of(peak, points.end(), lies_below);
}

}  // namespace

std::vector<FeatureStep> StepsOfFeatures(const Plan& plan, const Scaling& scaling, int64_t rows) {
  std::vector<FeatureStep> steps(std::min(scaling.scales.size(), plan.inputs()));
  for (size_t k = 0; k < steps.size(); ++k) {
    const double mean = scaling.centres[k];
    const double deviation = scaling.scales[k];
    steps[k].is_binary = plan.matrix.inputs()[k].is_level || scaling.IsOfZeroAndOne(k);
    // A product is counted in its factors' own units, and a spline's columns have none.
    const auto& factors = plan.matrix.inputs()[k].factors;
    if (steps[k].is_binary || factors.size() > 1 || plan.matrix.columns()[factors[0].column].spline)
      continue;
    steps[k].size = std::pow(10, std::round(std::log10(deviation / 2)));
    if (steps[k].size < 1 && SeemsWhole(plan, mean, deviation, static_cast<double>(rows)))
      steps[k].size = 1;
  }
  return steps;
}

std::string TurnOf(const v1::Curve& curve) {
  if (curve.points().empty()) return "";
  const bool has_peak = HasPeak(curve, 1);
  const bool has_trough = HasPeak(curve, -1);
  if (has_peak && has_trough) return "rises and falls";
  return has_peak ? "rises, then falls" : (has_trough ? "falls, then rises" : "");
}

}  // namespace netfed
