// A node's share in the negative log-likelihood of classes or counts, with its own part integrated
// out.

#include <cmath>

#include "common/method/multilevel/classical/expansions.h"

namespace netfed::multilevel::classical {
namespace {

// Points and weights for the mean over a standard normal variable, after Golub and Welsch,
// "Calculation of Gauss quadrature rules".
struct Quadrature {
  explicit Quadrature(Index size) {
    Matrix recurrence = Matrix::Zero(size, size);
    for (Index k = 1; k < size; ++k) recurrence(k, k - 1) = recurrence(k - 1, k) = std::sqrt(k);
    const Spectrum spectrum = WholeSpectrum(recurrence);
    points = spectrum.values;
    weights = spectrum.vectors.row(0).cwiseAbs2();
  }

  Vector points;
  Vector weights;
};

// With many of each outcome, the own part is all but normal given the rows.
const Quadrature& QuadratureFor(std::span<const Response> rows) {
  constexpr double kMany = 30;
  static const Quadrature few(9);
  static const Quadrature many(31);
  double above = 0;
  double below = 0;
  for (const Response& row : rows) {
    above += row.weight * row.label;
    below += row.weight * std::abs(1 - row.label);
  }
  return std::min(above, below) >= kMany ? few : many;
}

// Adaptive quadrature, for one weight that varies. The gradient is the mean of those given u, over
// u given the rows. The Hessian is the mean of theirs, less the gradients' covariance.
void AddQuadrature(const Design& design, Node& node, Expansion& sums) {
  const RowMatrix& x = node.sample.x;
  const Quadrature& rule = QuadratureFor(node.sample.responses);
  const Index size = design.linear();
  const double width = std::sqrt(node.inverse(0, 0));
  const double least = node.likelihood.Value(node.scores) + node.mode.squaredNorm() / 2;
  Vector shares = Vector::Zero(rule.points.size());
  Matrix gradients = Matrix::Zero(size + 1, rule.points.size());
  // Each row's curvature times 1, u and its square.
  Eigen::MatrixX3d curvatures = Eigen::MatrixX3d::Zero(x.rows(), 3);
  Vector scores;
  for (Index k = 0; k < rule.points.size(); ++k) {
    const double point = rule.points[k];
    const double u = node.mode[0] + width * point;
    scores = node.scores + width * point * node.a.col(0);
    const double share = rule.weights[k] * std::exp(least - node.likelihood.Value(scores) +
                                                    (point * point - u * u) / 2);
    if (!(share > 1e-20)) continue;
    shares[k] = share;
    curvatures.noalias() +=
        node.likelihood.Curvatures(scores) * (share * Eigen::RowVector3d(1, u, u * u));
    gradients.col(k).head(size).noalias() = x.transpose() * node.likelihood.slopes();
    gradients(size, k) = u * node.z.col(0).dot(node.likelihood.slopes());
  }
  const double total = shares.sum();
  shares /= total;
  curvatures /= total;
  const Vector mean = gradients * shares;
  gradients.colwise() -= mean;
  sums.value += least - std::log(total * width);
  sums.gradient += mean;
  sums.hessian.noalias() -= gradients * shares.asDiagonal() * gradients.transpose();
  sums.hessian.topLeftCorner(size, size).noalias() +=
      x.transpose() * curvatures.col(0).asDiagonal() * x;
  sums.hessian.row(size).head(size) +=
      node.z.col(0).cwiseProduct(curvatures.col(1)).transpose() * x;
  sums.hessian(size, size) += node.z.col(0).cwiseAbs2().dot(curvatures.col(2));
}

// The gradient of Laplace's approximation at the node's mode. Its determinant moves with the rows'
// curvatures, and those with the mode too.
Vector LaplaceGradient(const Design& design, Node& node) {
  constexpr double kNudge = 1e-4;
  const Vector slopes = node.likelihood.slopes();
  const Vector curvatures = node.likelihood.curvatures();
  Vector thirds = node.likelihood.Curvatures(node.scores.array() + kNudge);
  thirds = (thirds - node.likelihood.Curvatures(node.scores.array() - kNudge)) / (2 * kNudge);
  const Matrix solved = node.a * node.inverse;
  const Vector pulls = thirds.cwiseProduct(solved.cwiseProduct(node.a).rowwise().sum()) / 2;
  const Vector shift = solved.transpose() * pulls;
  const Vector adjusted = slopes + pulls - curvatures.cwiseProduct(node.a * shift);
  const Matrix of_factor = (node.z.transpose() * adjusted) * node.mode.transpose() -
                           (node.z.transpose() * slopes) * shift.transpose() +
                           node.z.transpose() * curvatures.asDiagonal() * solved;
  Vector gradient(design.linear() + design.thetas());
  gradient.head(design.linear()).noalias() = node.sample.x.transpose() * adjusted;
  for (Index k = 0; k < design.thetas(); ++k)
    gradient[design.linear() + k] = of_factor(design.entries[k].first, design.entries[k].second);
  return gradient;
}

// The Hessian is taken from differences of the gradient.
void AddLaplace(const Design& design, const Point& point, Node& node, Expansion& sums) {
  constexpr double kNudge = 1e-5;
  sums.value +=
      node.likelihood.Value(node.scores) + (node.mode.squaredNorm() + node.log_determinant) / 2;
  const Vector gradient = LaplaceGradient(design, node);
  sums.gradient += gradient;
  const Vector mode = node.mode;
  Matrix hessian(gradient.size(), gradient.size());
  for (Index k = 0; k < gradient.size(); ++k) {
    Vector weights = point.weights;
    Vector theta = point.theta;
    (k < design.linear() ? weights[k] : theta[k - design.linear()]) += kNudge;
    node.mode = mode;
    node.FindMode(weights, design.FactorOf(theta), /*is_near=*/true);
    hessian.col(k) = (LaplaceGradient(design, node) - gradient) / kNudge;
  }
  sums.hessian += (hessian + hessian.transpose()) / 2;
}

}  // namespace

void AddMarginal(const Design& design, const Point& point, Node& node, Expansion& sums) {
  design.thetas() == 1 ? AddQuadrature(design, node, sums) : AddLaplace(design, point, node, sums);
}

}  // namespace netfed::multilevel::classical
