#include "common/disclosure/noise/frame.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace netfed {
namespace {

Vector VectorOf(const google::protobuf::RepeatedField<double>& values) {
  return AsVector(std::span(values.data(), values.size()));
}

}  // namespace

Frame::Frame(const v1::Start& start, bool has_classes)
    : has_classes_(has_classes),
      means_(VectorOf(start.private_start().means())),
      scales_(VectorOf(start.scales())),
      shifts_((means_ - VectorOf(start.centres())).cwiseQuotient(scales_)),
      constant_(std::max(1.0, std::sqrt(static_cast<double>(inputs()) / 3))),
      reach_(std::sqrt(static_cast<double>(inputs()) + constant_ * constant_)) {
  if (has_classes) return;
  label_centre_ = start.private_start().label_mean();
  label_scale_ = start.private_start().label_deviation();
}

double Frame::SetRow(const Vector& example, Vector& x) const {
  x.resize(size());
  x.head(inputs()) = (example.head(inputs()) - means_).cwiseQuotient(scales_);
  x[inputs()] = constant_;
  return std::min(1.0, reach_ * reach_ / x.squaredNorm());
}

double Frame::LabelOf(const Vector& example) const {
  return (example[inputs()] - label_centre_) / label_scale_;
}

Vector Frame::PointOf(const Eigen::Ref<const Vector>& weights) const {
  const double intercept = weights.size() > inputs() ? weights[inputs()] : 0;
  Vector point(size());
  point.head(inputs()) = weights.head(inputs());
  point[inputs()] = (intercept + shifts_.dot(weights.head(inputs())) - label_centre_) / constant_;
  return point / label_scale_;
}

RowMatrix Frame::InJobsUnits(const RowMatrix& rows) const {
  RowMatrix converted = rows;
  converted.col(inputs()) /= constant_;
  converted.leftCols(inputs()) += converted.col(inputs()) * shifts_.transpose();
  return converted;
}

Vector Frame::ChangeOfWeights(const Vector& change) const {
  Vector weights = change;
  weights[inputs()] = constant_ * change[inputs()] - shifts_.dot(change.head(inputs()));
  return label_scale_ * weights;
}

void PackOuterProduct(const Vector& x, double weight, Vector& packed) {
  packed.resize(PackedSize(x.size()));
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    packed.segment(PackedSize(i), i) = std::numbers::sqrt2 * weight * x[i] * x.head(i);
    packed[PackedSize(i) + i] = weight * x[i] * x[i];
  }
}

Matrix Unpack(const Eigen::Ref<const Vector>& packed, Eigen::Index size) {
  Matrix matrix(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < i; ++j)
      matrix(i, j) = matrix(j, i) = packed[PackedSize(i) + j] / std::numbers::sqrt2;
    matrix(i, i) = packed[PackedSize(i) + i];
  }
  return matrix;
}

}  // namespace netfed
