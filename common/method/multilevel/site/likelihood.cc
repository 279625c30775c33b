#include "common/method/multilevel/site/likelihood.h"

#include <algorithm>

namespace netfed::multilevel {

Likelihood::Likelihood(const Family& family)
    : loss_(family.MakeNodeLoss()),
      is_quadratic_(family.traits.is_quadratic),
      has_dispersion_(family.traits.dispersion != Dispersion::kOne),
      factor_(is_quadratic_ ? 0.5 : 1) {}

void Likelihood::SetSample(Sample& sample) {
  sample_ = &sample;
  loss_->SetRows(sample.responses);
  if (loss_->ignores_shifts() && sample.x.rows() > 0) sample.x.rowwise() -= sample.x.row(0).eval();
  rows_ = 0;
  for (const Response& row : sample.responses) rows_ += row.weight;
}

double Likelihood::Expand(const Vector& z, Vector& descent, Matrix& curvature) {
  loss_->Differentiate(z, factor_);
  descent.noalias() = -sample_->x.transpose() * loss_->slopes();
  loss_->Hessian(sample_->x, curvature);
  return Value(z);
}

double Likelihood::Scatter() const {
  // A row whose curvature has all but vanished would outweigh all others in Pearson's sum.
  constexpr double kLeastCurvature = 1e-8;
  double scatter = 0;
  for (Eigen::Index r = 0; has_dispersion_ && r < loss_->slopes().size(); ++r) {
    const double slope = loss_->slopes()[r];
    scatter += slope * slope /
               std::max(loss_->curvatures()[r], sample_->responses[r].weight * kLeastCurvature);
  }
  return scatter;
}

Likelihood::Misfit Likelihood::Assess(const Vector& z, const Vector& change) {
  loss_->Differentiate(z, factor_);
  loss_->Hessian(Eigen::Map<const RowMatrix>(change.data(), change.size(), 1), movement_);
  return {.value = Value(z), .scatter = Scatter(), .movement = std::max(movement_(0, 0), 0.0)};
}

}  // namespace netfed::multilevel
