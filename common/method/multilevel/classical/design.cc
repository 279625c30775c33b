#include "common/method/multilevel/classical/design.h"

#include <algorithm>

namespace netfed::multilevel::classical {
namespace {

using Blocks = std::vector<std::vector<Vector>>;

// The combination of the standardised columns that is this one, counted from its own zero.
Vector Uncentred(Index weight, const Setup& setup) {
  Vector column = Vector::Unit(setup.shape.linear, weight);
  if (setup.shape.intercept && weight < setup.shape.features())
    column[setup.shape.features()] = setup.scaling.centres[weight] / setup.scaling.scales[weight];
  return column;
}

// Weights that vary freely together with the intercept mean the same wherever their zero lies.
// Others do not, and a formula means the data's zero.
std::vector<Vector> ColumnsOf(const Recipe::Variation::Block& block, const ModelMatrix& matrix,
                              const Setup& setup) {
  const Shape& shape = setup.shape;
  std::vector<Vector> columns;
  bool has_baseline = block.has_intercept || !shape.intercept;
  if (block.has_intercept) columns.emplace_back(Vector::Unit(shape.linear, shape.features()));
  for (const size_t place : block.terms) {
    const ModelMatrix::Term& term = matrix.terms()[place];
    // As in R, the first category of a block without an intercept has a column for its baseline.
    if (term.columns.size() == 1 &&
        term.inputs + 1 == matrix.columns()[term.columns[0]].levels.values.size() &&
        !std::exchange(has_baseline, true))
      columns.emplace_back(Vector::Unit(shape.linear, shape.features()));
    for (size_t input = term.first_input; input < term.first_input + term.inputs; ++input) {
      const auto weight = static_cast<Index>(input);
      if (std::ranges::count(shape.varying, weight) == 0) continue;
      columns.push_back(block.has_intercept ? Vector::Unit(shape.linear, weight).eval()
                                            : Uncentred(weight, setup).normalized());
    }
  }
  return columns;
}

Blocks BlocksOf(const Plan& plan, const Setup& setup) {
  Blocks blocks;
  const auto& variation = plan.matrix.recipe().variation;
  if (!variation || variation->has_node_intercepts || plan.options.varies_only_intercept) {
    for (const Index weight : setup.shape.varying)
      blocks.push_back({Vector::Unit(setup.shape.linear, weight)});
  } else if (setup.shape.own() > 0) {
    for (const Recipe::Variation::Block& block : variation->blocks)
      blocks.push_back(ColumnsOf(block, plan.matrix, setup));
  }
  return blocks;
}

}  // namespace

Design::Design(const Plan& plan, const Setup& setup)
    : origin(Vector::Zero(setup.shape.linear)),
      varying(setup.shape.linear, 0),
      is_robust(HasRobustErrors(plan.spec)),
      has_clusters(plan.matrix.layout().has_cluster),
      tests_hazards(plan.family->has_baseline_hazard()) {
  const Shape& shape = setup.shape;
  const Recipe::Variation variation = plan.matrix.recipe().variation.value_or(Recipe::Variation());
  for (const std::vector<Vector>& block : BlocksOf(plan, setup)) {
    const Index first = varying.cols();
    for (const Vector& column : block) {
      varying.conservativeResize(Eigen::NoChange, varying.cols() + 1);
      varying.rightCols<1>() = column;
      for (Index j = first; j < varying.cols(); ++j) entries.emplace_back(varying.cols() - 1, j);
    }
  }
  if (varying.cols() > 0)
    kind = variation.has_node_intercepts      ? Kind::kNodeIntercepts
           : plan.family->traits.is_quadratic ? Kind::kNormal
                                              : Kind::kMarginal;
  if (!has_prior()) entries.clear();
  widens_own_parts =
      kind == Kind::kMarginal && plan.family->traits.dispersion == Dispersion::kAtLeastOne;
  if (shape.intercept && variation.shares_intercept && kind != Kind::kNodeIntercepts)
    shared_weights.push_back(shape.features());
  for (const ModelMatrix::Term& term : plan.matrix.terms()) {
    for (size_t k = 0; term.is_shared && k < term.inputs; ++k)
      shared_weights.push_back(static_cast<Index>(term.first_input + k));
  }
  shared = Matrix::Identity(shape.linear, shape.linear)(Eigen::all, shared_weights);
  if (variation.shares_intercept || !shape.intercept) return;
  origin[shape.features()] = -setup.label_centre / setup.label_scale;
  for (Index j = 0; j < shared.cols(); ++j) shared.col(j) = Uncentred(shared_weights[j], setup);
}

Matrix Design::FactorOf(const Vector& theta) const {
  if (!has_prior()) return Matrix::Identity(varying.cols(), varying.cols());
  Matrix factor = Matrix::Zero(varying.cols(), varying.cols());
  for (Index k = 0; k < thetas(); ++k) factor(entries[k].first, entries[k].second) = theta[k];
  return factor;
}

}  // namespace netfed::multilevel::classical
