#include <algorithm>
#include <cmath>

#include "common/design/node_rows.h"
#include "common/model/graphical/graphical.h"
#include "common/model/graphical/graphical_lasso.h"

namespace netfed {
namespace {

using Eigen::Index;

// The least eigenvalue at a node with no rows, as a share of its least diagonal entry.
constexpr double kLeastEigenvalue = 1e-8;

class GraphicalLosses final : public LocalLosses {
 public:
  GraphicalLosses(const v1::JobSpec& spec, const Rows& rows, double mean_rows)
      : p_(static_cast<Index>(rows.features())), nodes_(rows.nodes()) {
    for (uint32_t node = 0; node < rows.nodes(); ++node) {
      if (rows.count(node) == 0) continue;
      Matrix x = InputsOf(rows, node).leftCols(p_);
      x.rowwise() -= x.row(0).eval();  // A constant column then has no variance at all.
      const Vector weights = RowWeightsOf(rows, node);
      x.rowwise() -= (Matrix(weights.asDiagonal() * x).colwise().sum() / weights.sum()).eval();
      x = weights.cwiseSqrt().asDiagonal() * x;
      const Matrix gram = x.transpose() * x;
      nodes_[node] = {.weight = NodeWeight(spec, weights.sum(), mean_rows),
                      .loss = {.covariance = (gram + gram.transpose()) / (2 * weights.sum()),
                               .ridge = spec.ridge(),
                               .lasso = spec.lasso()}};
    }
  }

  double Value(uint32_t node, std::span<const double> w) override {
    const auto& [weight, loss] = nodes_[node];
    return weight == 0 ? 0 : weight * loss.Value(Square(w));
  }

  // The lasso leaves the diagonal free, so it holds only if every column varies.
  bool CanStandAlone(uint32_t node) override {
    const auto& [weight, loss] = nodes_[node];
    if (weight == 0 || loss.ridge > 0) return true;
    if (loss.covariance.diagonal().minCoeff() == 0) return false;
    if (loss.lasso > 0) return true;
    const Vector unit = loss.covariance.diagonal().cwiseSqrt().cwiseInverse();
    const Matrix correlation = unit.asDiagonal() * loss.covariance * unit.asDiagonal();
    return PositiveSpectrum(correlation).values.size() == p_;
  }

  double Prox(uint32_t node, std::span<const double> v, double tau, std::span<double> w,
              std::span<double> slope) override {
    const auto& [weight, loss] = nodes_[node];
    const Matrix anchor = Square(v);
    Matrix precision = Square(w);
    if (weight == 0) {
      const double least = kLeastEigenvalue * precision.diagonal().minCoeff();
      const bool is_inside =
          std::isfinite(LogDeterminant(anchor - least * Matrix::Identity(p_, p_)));
      precision =
          is_inside ? anchor
                    : MapEigenvalues(anchor, [&](double value) { return std::max(value, least); });
      AsVector(w) = precision.reshaped();
      AsVector(slope) = (anchor - precision).reshaped() / tau;
      return anchor.norm() / tau;
    }
    // Where there may be no minimum, a trace of stiffness keeps each step finite.
    const double stiffness = std::isinf(tau) ? NegligibleStiffness(precision) : 1 / (weight * tau);
    AsVector(slope) = weight * loss.Prox(anchor, stiffness, 1e-3, precision).reshaped();
    AsVector(w) = precision.reshaped();
    return weight * (loss.SlopeSize(precision) + stiffness * precision.norm());
  }

  double Slack(uint32_t node, std::span<const double> w, std::span<const double> s) override {
    if (nodes_[node].weight == 0) return AsVector(s).isZero(0) ? 0 : kInfinity;
    GraphicalLasso tilted = nodes_[node].loss;
    tilted.covariance += Square(s) / nodes_[node].weight;
    const Matrix precision = Square(w);
    Matrix best = precision;
    const Matrix remaining = tilted.Prox(precision, NegligibleStiffness(precision), 0, best);
    if (const bool has_minimum = remaining.norm() <= 1e-9 * tilted.covariance.norm(); !has_minimum)
      return kInfinity;
    return nodes_[node].weight * std::max(0.0, tilted.Value(precision) - tilted.Value(best));
  }

 private:
  struct Node {
    double weight = 0;  // 0 if it has no rows.
    GraphicalLasso loss;
  };

  static double NegligibleStiffness(const Matrix& precision) {
    return 1e-6 / precision.squaredNorm();
  }

  // Peers send whole matrices, which nothing else holds to symmetry.
  Matrix Square(std::span<const double> values) const {
    const Matrix matrix = AsVector(values).reshaped(p_, p_);
    return (matrix + matrix.transpose()) / 2;
  }

  Index p_;
  std::vector<Node> nodes_;
};

}  // namespace

std::unique_ptr<LocalLosses> MakeGraphicalLosses(const v1::JobSpec& spec, const Rows& rows,
                                                 double mean_rows) {
  return std::make_unique<GraphicalLosses>(spec, rows, mean_rows);
}

}  // namespace netfed
