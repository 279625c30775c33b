#include "common/method/multilevel/registry/graph_steps.h"

namespace netfed::multilevel {

Move GraphSteps::Begin(RowMatrix solution, const RowMatrix& graph_sums, Vector centring) {
  centring_ = std::move(centring);
  iterations_ = 0;
  solution_ = std::move(solution);
  direction_.setZero(solution_.rows(), solution_.cols());
  residuals_ = lengths_ = gains_ = all_gains_ = Vector::Zero(solution_.cols());
  return {.length = Vector::Constant(solution_.cols(), -1),
          .momentum = lengths_,
          .shared = solution_,
          .centring = (-centring_).asDiagonal() * graph_sums};
}

Move GraphSteps::Next(const Iteration& total, const Matrix& root) {
  // Below these, the totals' rounding could lead the iteration astray.
  constexpr double kLeastResidual = 1e-24;
  constexpr double kLeastCurvature = 1e-13;
  ++iterations_;
  const RowMatrix half = root * total.coupling;
  const Vector zeros = Vector::Zero(solution_.cols());
  Move move{.length = zeros,
            .momentum = zeros,
            .shared = root.transpose() * half,
            .centring = centring_.asDiagonal() * total.graph_sums};
  for (Index c = 0; c < solution_.cols(); ++c) {
    const double residual = total.residuals[c];
    const double momentum = lengths_[c] > 0 ? residual / residuals_[c] : 0;
    const double curvature = total.curvatures[c] + 2 * Penalty(total.graph_sums.col(c)) -
                             half.col(c).squaredNorm() -
                             (momentum > 0 ? momentum * residual / lengths_[c] : 0);
    if (residual > kLeastResidual && curvature > kLeastCurvature * residual) {
      move.length[c] = residual / curvature;
      move.momentum[c] = momentum;
    }
  }
  direction_ = move.shared + direction_ * move.momentum.asDiagonal();
  solution_ -= direction_ * move.length.asDiagonal();
  residuals_ = total.residuals;
  lengths_ = move.length;
  gains_ = lengths_.cwiseProduct(residuals_);
  all_gains_ += gains_;
  return move;
}

void GraphSteps::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("iterations", iterations_);
  SaveOrLoadMatrix(archive, "solution", solution_);
  SaveOrLoadMatrix(archive, "direction", direction_);
  SaveOrLoadMatrix(archive, "centring", centring_);
  SaveOrLoadMatrix(archive, "residuals", residuals_);
  SaveOrLoadMatrix(archive, "lengths", lengths_);
  SaveOrLoadMatrix(archive, "all_gains", all_gains_);
}

}  // namespace netfed::multilevel
