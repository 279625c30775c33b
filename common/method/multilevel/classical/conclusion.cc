#include "common/method/multilevel/classical/conclusion.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/method/multilevel/equations/inference.h"
#include "common/method/multilevel/equations/node_block.h"
#include "common/method/prediction/uncertainty.h"

namespace netfed::multilevel::classical {
namespace {

Matrix InverseWithin(const Matrix& free, const Matrix& curvature) {
  const Matrix root = InverseRoot(free.transpose() * curvature * free) * free.transpose();
  return root.transpose() * root;
}

// The score test for a term's weights growing in proportion to time, as in Grambsch and Therneau,
// "Proportional hazards tests and diagnostics based on weighted residuals".
void TestHazards(const ModelMatrix& matrix, const LocalModel& model, const Extras& extras,
                 Findings& findings) {
  const Vector scores = extras.timed_gradient + extras.timed_hessian * model.weights_step;
  const Matrix information =
      extras.twice_timed_hessian - extras.timed_hessian * model.inverse * extras.timed_hessian;
  for (const ModelMatrix::Term& term : matrix.terms()) {
    std::vector<Index> own;
    for (size_t input = term.first_input; input < term.first_input + term.inputs; ++input) {
      const auto weight = static_cast<Index>(input);
      if (model.inverse(weight, weight) > 0) own.push_back(weight);
    }
    if (own.empty()) continue;
    const Matrix root = InverseRoot(information(own, own), {},
                                    extras.twice_timed_hessian.diagonal()(own).maxCoeff());
    const auto first = static_cast<Index>(term.first_input);
    findings.hazard_statistics[first] = (root * scores(own)).squaredNorm();
    findings.hazard_df[first] = static_cast<double>((root.diagonal().array() != 0).count());
  }
}

// The shared intercept is then the mean of the nodes' own.
void AverageIntercepts(const Extras& extras, double dispersion, Findings& findings) {
  if (extras.nodes == 0) return;
  const Index last = findings.weights.size() - 1;
  const double mean = extras.intercepts / extras.nodes;
  findings.weights[last] += mean;
  Matrix response = Matrix::Identity(last + 1, last + 1);
  response.row(last) -= extras.means / extras.nodes;
  findings.covariance = response * findings.covariance * response.transpose();
  findings.covariance(last, last) +=
      dispersion * extras.intercept_variances / (extras.nodes * extras.nodes);
  findings.spread_of_intercepts =
      std::sqrt(std::max(extras.intercept_squares - mean * extras.intercepts, 0.0) /
                std::max(extras.nodes - 1, 1.0));
}

double LogLikelihoodOf(const Plan& plan, const Setup& setup, const Design& design,
                       const LocalModel& model, const Extras& extras) {
  if (!plan.family->traits.is_quadratic) return extras.log_constant - model.value;
  const auto of_normal_noise = [&](double rows, double log_of_squares) {
    return -rows * ((log_of_squares + std::log(2 * std::numbers::pi / rows) + 1) / 2 +
                    std::log(setup.label_scale));
  };
  if (design.kind != Design::Kind::kNormal)
    return of_normal_noise(setup.counts.weight, std::log(2 * model.value));
  // The restricted likelihood depends on the units of the shared weights.
  double units = 0;
  for (const Index weight : design.shared_weights) {
    if (weight < setup.shape.features() && model.inverse(weight, weight) > 0)
      units += std::log(setup.scaling.scales[weight]);
  }
  return of_normal_noise(setup.counts.weight - static_cast<double>(model.rank), 0) - model.value -
         units;
}

void AddCorrelations(const Matrix& between, v1::SharedEffects& shared) {
  for (int i = 0; i < between.rows(); ++i) {
    for (int j = i + 1; j < between.rows(); ++j) {
      const double correlation = between(i, j) / std::sqrt(between(i, i) * between(j, j));
      if (!(std::abs(correlation) > 1e-9)) continue;
      v1::Correlation& row = *shared.add_correlations();
      row.set_term(shared.effects(i).term());
      row.set_other_term(shared.effects(j).term());
      row.set_correlation(std::clamp(correlation, -1.0, 1.0));
    }
  }
}

}  // namespace

Conclusion Conclusion::Of(const Plan& plan, const Setup& setup, const Design& design,
                          const Search& search, const Expansion& total, const Extras& extras) {
  // A spread below this share of the noise is one that was on its way to 0.
  constexpr double kLeastTheta = 1e-4;
  const Matrix free = search.Free();
  const LocalModel model(design, free, setup.counts.weight, total);
  const double dispersion = search.DispersionOf(model, total);
  const Dispersion kind = plan.family->traits.dispersion;
  Conclusion found{AllZero<Findings>(design),
                   search.ResidualDf(model, total),
                   {dispersion * setup.label_scale * setup.label_scale}};
  Findings& findings = found.findings;
  findings.weights = search.point().weights;
  if (design.kind == Design::Kind::kNormal) findings.weights += model.weights_step;
  findings.theta =
      (search.point().theta.array().abs() < kLeastTheta).select(0, search.point().theta);
  findings.noise = design.kind == Design::Kind::kMarginal ? 1 : dispersion;
  findings.covariance = findings.noise * model.Covariance();
  if (design.is_robust) findings.covariance = model.inverse * extras.meat * model.inverse;
  if (design.widens_own_parts && dispersion > 1)
    findings.covariance +=
        InverseWithin(free, extras.widened_information) - InverseWithin(free, extras.information);
  if (design.kind == Design::Kind::kNodeIntercepts) AverageIntercepts(extras, dispersion, findings);
  const bool is_estimated = kind == Dispersion::kFree || dispersion > 1;
  findings.df = is_estimated ? std::max(found.residual_df, 1.0) : 0;
  if (design.tests_hazards && extras.overflows == 0)
    TestHazards(plan.matrix, model, extras, findings);

  // Counts that scatter more than they should have no likelihood, and of a row's weight and its
  // trials only the product is known.
  if ((is_estimated && kind != Dispersion::kFree) ||
      (!plan.spec.trials().empty() && !plan.spec.weights().empty()))
    return found;
  const double log_likelihood = LogLikelihoodOf(plan, setup, design, model, extras);
  const double parameters =
      static_cast<double>(model.rank + design.thetas()) + (kind == Dispersion::kFree ? 1 : 0) +
      (design.kind == Design::Kind::kNodeIntercepts ? setup.counts.nodes_with_rows : 0);
  if (std::isfinite(log_likelihood))
    found.figures.insert(found.figures.end(), {log_likelihood, 2 * (parameters - log_likelihood)});
  return found;
}

v1::SharedEffects DescribeFindings(const Plan& plan, const Setup& setup, const Design& design,
                                   const Findings& findings) {
  Vector estimates = setup.ModelOf(findings.weights);
  setup.scaling.ToDataUnits(std::span(estimates.data(), estimates.size()));
  // In units that keep every square finite.
  const Vector units = setup.report.rowwise().stableNorm();
  const Matrix covariance = setup.unit_report * findings.covariance * setup.unit_report.transpose();
  const Matrix spreads =
      (design.has_prior() ? std::sqrt(findings.noise) : findings.spread_of_intercepts) *
      design.varying * design.FactorOf(findings.theta);
  const Matrix own = setup.unit_report * spreads;
  v1::SharedEffects shared;
  const std::vector<Coefficient> coefficients = CoefficientsOf(plan);
  const double of_rows = findings.df > 0 ? findings.df : kInfinity;
  for (Index k = 0; k < design.linear(); ++k) {
    v1::Effect& effect = *shared.add_effects();
    effect.set_term(coefficients[k].name);
    const bool is_shared = design.kind == Design::Kind::kNodeIntercepts ||
                           std::ranges::count(design.shared_weights, k) > 0;
    SetEstimate(is_shared ? estimates[k] : 0,
                is_shared ? units[k] * std::sqrt(std::max(covariance(k, k), 0.0)) : 0,
                design.has_prior() ? DegreesOfFreedom(k, setup, of_rows) : of_rows, effect);
    const double spread = own.row(k).norm();
    effect.set_spread(spread > 1e-9 * own.norm() ? units[k] * spread : 0);
  }
  AddCovariance(plan.matrix, covariance, shared);
  for (const ModelMatrix::Term& term : plan.matrix.terms()) {
    const auto first = static_cast<Index>(term.first_input);
    AddTest(term.name, "proportional_hazards", findings.hazard_statistics[first],
            std::llround(findings.hazard_df[first]), shared);
  }
  if (design.thetas() > design.varying.cols()) AddCorrelations(own * own.transpose(), shared);
  if (setup.shape.has_intervals) {
    const double variance = setup.label_scale * setup.label_scale;
    const bool is_normal = plan.family->traits.is_quadratic;
    *shared.mutable_uncertainty() =
        Uncertainty{setup.scaling, variance * findings.covariance,
                    variance * spreads * spreads.transpose(),
                    is_normal ? variance * findings.noise : 0, is_normal ? of_rows : kInfinity}
            .AsStored();
  }
  return shared;
}

}  // namespace netfed::multilevel::classical
