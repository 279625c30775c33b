#include "common/method/prediction/uncertainty.h"

namespace netfed {
namespace {

Matrix OfTriangle(const google::protobuf::RepeatedField<double>& triangle, Eigen::Index size) {
  Matrix matrix = Matrix::Zero(size, size);
  auto next = triangle.begin();
  for (Eigen::Index i = 0; next != triangle.end(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = *next++;
  }
  return matrix;
}

void AddTriangle(const Matrix& matrix, google::protobuf::RepeatedField<double>& triangle) {
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) triangle.Add(matrix(i, j));
  }
}

}  // namespace

std::optional<Uncertainty> Uncertainty::Of(const v1::Uncertainty& stored, Eigen::Index weights) {
  const Eigen::Index size = weights * (weights + 1) / 2;
  if (stored.version() != kUncertaintyVersion || stored.shared_size() != size ||
      (!stored.between().empty() && stored.between_size() != size) ||
      stored.centres_size() != stored.scales_size() || stored.scales_size() > weights ||
      stored.scales_size() + 1 < weights)
    return std::nullopt;
  return Uncertainty{.scaling = {.centres = {stored.centres().begin(), stored.centres().end()},
                                 .scales = {stored.scales().begin(), stored.scales().end()}},
                     .shared = OfTriangle(stored.shared(), weights),
                     .between = OfTriangle(stored.between(), weights),
                     .noise = stored.noise(),
                     .df = stored.df() > 0 ? stored.df() : kInfinity};
}

v1::Uncertainty Uncertainty::AsStored() const {
  v1::Uncertainty stored;
  if (!shared.allFinite() || !between.allFinite() || !std::isfinite(noise)) return stored;
  stored.set_version(kUncertaintyVersion);
  stored.mutable_centres()->Assign(scaling.centres.begin(), scaling.centres.end());
  stored.mutable_scales()->Assign(scaling.scales.begin(), scaling.scales.end());
  AddTriangle(shared, *stored.mutable_shared());
  if (!between.isZero(0)) AddTriangle(between, *stored.mutable_between());
  stored.set_noise(noise);
  stored.set_df(std::isinf(df) ? 0 : df);
  return stored;
}

double Uncertainty::AtNewNode(std::span<const double> inputs) const {
  Vector row = Vector::Ones(shared.rows());
  row.head(std::ssize(scaling.scales)) = Standardised(inputs);
  return std::max(row.dot(shared * row + between * row), 0.0);
}

double Uncertainty::OfSlopes(const Vector& distance) const {
  const Eigen::Index size = distance.size();
  return std::max(distance.dot(shared.topLeftCorner(size, size) * distance +
                               between.topLeftCorner(size, size) * distance),
                  0.0);
}

Vector Uncertainty::Standardised(std::span<const double> inputs) const {
  Vector row = AsVector(inputs.first(scaling.scales.size()));
  scaling.Apply(std::span(row.data(), row.size()));
  return row;
}

}  // namespace netfed
