#include "common/method/multilevel/likelihood.h"

namespace netfed::multilevel {

Likelihood::Likelihood(const v1::JobSpec& spec)
    : loss_(MakeLoss(spec)),
      is_quadratic_(spec.loss() == v1::LOSS_SQUARED),
      factor_(is_quadratic_ ? 0.5 : 1) {}

double Likelihood::Value(const Sample& sample, const Vector& z) const {
  double value = 0;
  for (Eigen::Index r = 0; r < z.size(); ++r) value += loss_->Value(z[r], sample.y[r]);
  return factor_ * value;
}

double Likelihood::Expand(const Sample& sample, const Vector& z, Vector& descent,
                          Matrix& curvature) {
  slopes_.resize(z.size());
  weighted_ = sample.x;
  for (Eigen::Index r = 0; r < z.size(); ++r) {
    const Loss::Slopes slopes = loss_->SlopesAt(z[r], sample.y[r]);
    slopes_[r] = -factor_ * slopes.first;
    weighted_.row(r) *= factor_ * slopes.second;
  }
  descent.noalias() = sample.x.transpose() * slopes_;
  curvature.noalias() = sample.x.transpose() * weighted_;
  return Value(sample, z);
}

Likelihood::Misfit Likelihood::Assess(const Sample& sample, const Vector& z,
                                      const Vector& change) const {
  // A row whose curvature has all but vanished would outweigh all others in Pearson's sum.
  constexpr double kLeastCurvature = 1e-8;
  Misfit misfit{.value = Value(sample, z)};
  for (Eigen::Index r = 0; r < z.size(); ++r) {
    const Loss::Slopes slopes = loss_->SlopesAt(z[r], sample.y[r]);
    misfit.scatter +=
        factor_ * slopes.first * slopes.first / std::max(slopes.second, kLeastCurvature);
    misfit.movement += factor_ * slopes.second * change[r] * change[r];
  }
  return misfit;
}

}  // namespace netfed::multilevel
