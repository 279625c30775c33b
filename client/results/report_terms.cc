#include "client/results/report_terms.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/numeric/student.h"

namespace netfed {
namespace {

nlohmann::json CurveOfSpline(const ModelMatrix::Term& term, const NaturalSpline& spline,
                             const v1::SharedEffects& shared) {
  constexpr int kPoints = 41;
  const std::vector<double>& knots = spline.knots();
  const auto columns_at = [&](double x) {
    Vector columns(spline.columns());
    spline.Evaluate(x, std::span(columns.data(), columns.size()));
    return columns;
  };
  const double middle = std::midpoint(knots[(knots.size() - 1) / 2], knots[knots.size() / 2]);
  const auto first = static_cast<int>(term.first_input);
  nlohmann::json points;
  for (int point = 0; point < kPoints; ++point) {
    const double x = std::lerp(knots.front(), knots.back(), point / (kPoints - 1.0));
    const Vector change = columns_at(x) - columns_at(middle);
    double effect = 0;
    double variance = 0;
    for (int i = 0; i < change.size(); ++i) {
      effect += change[i] * shared.effects(first + i).estimate();
      for (int j = 0; j <= i; ++j)
        variance += (i == j ? 1 : 2) * change[i] * change[j] *
                    shared.covariance((first + i) * (first + i + 1) / 2 + first + j);
    }
    const double reach = CriticalValue(kInfinity) * std::sqrt(std::max(variance, 0.0));
    points.push_back(
        {{"x", x}, {"effect", effect}, {"lower", effect - reach}, {"upper", effect + reach}});
  }
  return {{"feature", term.name.substr(3, term.name.size() - 4)},
          {"knots", knots},
          {"middle", middle},
          {"points", points}};
}

}  // namespace

nlohmann::json DescribeInput(const ModelMatrix& matrix, size_t input) {
  const auto& factors = matrix.inputs()[input].factors;
  const ModelMatrix::Term& term = *std::ranges::partition_point(
      matrix.terms(),
      [&](const ModelMatrix::Term& own) { return own.first_input + own.inputs <= input; });
  const ModelMatrix::Column& column = matrix.columns()[factors[0].column];
  if (factors[0].cell == column.gap_cell) return {{"is_product", false}, {"is_of_spline", false}};
  nlohmann::json facts = {{"is_product", factors.size() > 1},
                          {"is_of_spline", factors.size() == 1 && column.spline}};
  if (factors.size() == 1 && term.inputs + 1 == column.levels.values.size())
    facts["baseline"] = column.levels.values[0];
  return facts;
}

nlohmann::json SplineCurves(const ModelMatrix& matrix, const v1::SharedEffects& shared) {
  nlohmann::json curves = nlohmann::json::array();
  for (const ModelMatrix::Term& term : matrix.terms()) {
    const std::optional<size_t> place = matrix.columns()[term.columns[0]].spline;
    if (!place || term.columns.size() > 1 || shared.covariance().empty() ||
        term.name != matrix.columns()[term.columns[0]].name)
      continue;
    if (const std::optional<NaturalSpline>& basis = matrix.recipe().splines[*place].basis)
      curves.push_back(CurveOfSpline(term, *basis, shared));
  }
  return curves;
}

}  // namespace netfed
