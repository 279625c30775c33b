#include "common/method/multilevel/classical/expansions.h"

#include <algorithm>
#include <numeric>

namespace netfed::multilevel::classical {
namespace {

// With its intercept at its best, a node's rows count from their mean. Gives that mean.
Vector CentreRows(Node& node) {
  const Eigen::RowVectorXd first = node.sample.x.row(0);
  node.sample.x.rowwise() -= first;
  const Eigen::RowVectorXd mean = node.Coupling();
  node.sample.x.rowwise() -= mean;
  return first + mean;
}

void AddMeat(Node& node, bool has_clusters, Extras& sums) {
  RowMatrix gradients;
  node.likelihood.loss().RowGradients(node.sample.x, gradients);
  Index clusters = gradients.rows();
  if (has_clusters) {
    const auto cluster_of = [&](Index r) { return node.sample.responses[r].cluster; };
    std::vector<Index> order(gradients.rows());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, cluster_of);
    RowMatrix totals = RowMatrix::Zero(gradients.rows(), gradients.cols());
    clusters = 0;
    for (size_t i = 0; i < order.size(); ++i) {
      if (i == 0 || cluster_of(order[i]) != cluster_of(order[i - 1])) ++clusters;
      totals.row(clusters - 1) += gradients.row(order[i]);
    }
    gradients = totals.topRows(clusters);
  }
  sums.clusters += static_cast<double>(clusters);
  sums.meat.noalias() += gradients.transpose() * gradients;
}

void AddTimedSums(Node& node, Extras& sums) {
  Vector descent;
  Matrix hessian;
  node.likelihood.loss().WeighByTime(1);
  node.likelihood.Expand(node.scores, descent, hessian);
  sums.timed_gradient -= descent;
  sums.timed_hessian += hessian;
  node.likelihood.loss().WeighByTime(2);
  node.likelihood.Expand(node.scores, descent, hessian);
  sums.twice_timed_hessian += hessian;
  node.likelihood.loss().WeighByTime(0);
}

Matrix InformationOf(const Node& node, double dispersion) {
  const auto weighted = node.likelihood.curvatures().asDiagonal();
  const Matrix cross = node.a.transpose() * weighted * node.sample.x;
  Matrix own = node.a.transpose() * weighted * node.a;
  own.diagonal().array() += dispersion;
  return (node.sample.x.transpose() * weighted * node.sample.x -
          cross.transpose() * Inverse(own) * cross) /
         dispersion;
}

}  // namespace

void AddExpansion(const Design& design, const Point& point, Node& node, Expansion& sums) {
  node.FindMode(point.weights, design.FactorOf(point.theta));
  sums.curvature += node.likelihood.curvatures().sum();
  sums.scatter += node.likelihood.Scatter();
  sums.own_df +=
      static_cast<double>(node.mode.size()) - (design.has_prior() ? node.inverse.trace() : 0);
  if (design.kind == Design::Kind::kNormal) return AddNormal(design, point, node, sums);
  if (design.kind == Design::Kind::kMarginal) return AddMarginal(design, point, node, sums);
  if (design.kind == Design::Kind::kNodeIntercepts) CentreRows(node);
  Matrix hessian;
  node.likelihood.loss().Hessian(node.sample.x, hessian);
  sums.hessian += hessian;
  sums.gradient.noalias() += node.sample.x.transpose() * node.likelihood.slopes();
  sums.value += node.likelihood.Value(node.scores);
}

void AddExtras(const Family& family, const Design& design, const Point& point, Node& node,
               Extras& sums) {
  for (const Response& row : node.sample.responses) sums.log_constant += family.LogConstant(row);
  node.FindMode(point.weights, design.FactorOf(point.theta));
  if (design.kind == Design::Kind::kNodeIntercepts) {
    ++sums.nodes;
    sums.intercepts += node.mode[0];
    sums.intercept_variances += node.inverse(0, 0);
    sums.intercept_squares += node.mode.squaredNorm();
    sums.means += CentreRows(node);
  }
  if (design.is_robust) AddMeat(node, design.has_clusters, sums);
  if (design.tests_hazards) AddTimedSums(node, sums);
  if (!design.widens_own_parts) return;
  sums.information += InformationOf(node, 1);
  sums.widened_information += InformationOf(node, point.dispersion);
}

}  // namespace netfed::multilevel::classical
