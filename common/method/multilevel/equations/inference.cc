#include "common/method/multilevel/equations/inference.h"

#include <algorithm>
#include <cmath>

#include "common/method/multilevel/equations/node_block.h"
#include "common/numeric/student.h"

namespace netfed::multilevel {

// What is known of a weight that varies rests on the nodes, however many rows each has. So does
// what is known of a feature of whole nodes, such as the arm of a cluster trial, and each of those
// uses up one of them.
double DegreesOfFreedom(Index weight, const Setup& setup, double of_rows) {
  const Shape& shape = setup.shape;
  const auto is_of_nodes = [&](Index k) {
    return k == shape.features() ||
           (setup.counts.IsOfWholeNodes(k) && std::ranges::count(shape.constant, k) == 0);
  };
  double of_nodes = 0;
  for (Index k = 0; k < shape.linear; ++k) of_nodes += is_of_nodes(k) ? 1 : 0;
  if (is_of_nodes(weight) && std::ranges::any_of(shape.varying, is_of_nodes))
    return std::max(setup.counts.nodes_with_rows - of_nodes, 1.0);
  if (std::ranges::count(shape.varying, weight) > 0) return setup.counts.nodes_with_rows - 1;
  return std::max(of_rows, 1.0);
}

void SetEstimate(double estimate, double error, double df, v1::Effect& effect) {
  const double reach = CriticalValue(df);
  effect.set_estimate(estimate);
  effect.set_std_error(error);
  effect.set_lower(estimate - reach * error);
  effect.set_upper(estimate + reach * error);
  effect.set_p_value(error > 0 ? TwoSidedTail(estimate / error, df) : 1);
}

void AddTest(const std::string& term, const char* test, double statistic, int64_t df,
             v1::SharedEffects& shared) {
  if (df == 0) return;
  v1::TermTest& row = *shared.add_tests();
  row.set_term(term);
  row.set_test(test);
  row.set_df(df);
  row.set_statistic(statistic);
  row.set_p_value(ChiSquaredTail(statistic, static_cast<double>(df)));
}

void AddCovariance(const ModelMatrix& matrix, Matrix covariance, v1::SharedEffects& shared) {
  Vector scores(shared.effects_size());
  Vector errors(shared.effects_size());
  for (int k = 0; k < shared.effects_size(); ++k) {
    errors[k] = shared.effects(k).std_error();
    scores[k] = errors[k] > 0 ? shared.effects(k).estimate() / errors[k] : 0;
  }
  const Vector shrinks = (covariance.diagonal().array() > 0 && errors.array() > 0)
                             .select(covariance.diagonal().array().rsqrt(), 0);
  covariance = shrinks.asDiagonal() * covariance * shrinks.asDiagonal();
  for (Index i = 0; i < errors.size(); ++i) {
    for (Index j = 0; j <= i; ++j)
      shared.add_covariance((i == j ? 1 : covariance(i, j)) * errors[i] * errors[j]);
  }
  for (const ModelMatrix::Term& term : matrix.terms()) {
    if (term.inputs < 2) continue;
    const auto own = Eigen::seqN(term.first_input, term.inputs);
    const Matrix root = InverseRoot(covariance(own, own));
    AddTest(term.name, "wald", (root * scores(own)).squaredNorm(),
            (root.diagonal().array() != 0).count(), shared);
  }
}

}  // namespace netfed::multilevel
