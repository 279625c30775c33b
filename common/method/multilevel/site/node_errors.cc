#include "common/method/multilevel/site/node_errors.h"

#include <cmath>

#include "common/method/multilevel/equations/node_block.h"

namespace netfed::multilevel {
namespace {

Vector DiagonalOf(const Matrix& outer, const Matrix& inner) {
  return (outer * inner).cwiseProduct(outer).rowwise().sum();
}

}  // namespace

NodeErrors::NodeErrors(const Shape& shape, const Matrix& report, const Vector& own_precisions,
                       const Eigen::Ref<const RowMatrix>& coupling)
    : shape_(shape), response_(report), own_(Vector::Zero(report.rows())) {
  if (shape_.locals() == 0) return;
  const Vector variances = own_precisions.cwiseInverse();
  const Matrix m = variances.asDiagonal() * coupling;
  const Matrix of_own = report(Eigen::all, shape_.Local());
  response_ -= of_own * m;
  // K^-1 = (I - M_V) A^-1.
  own_ = DiagonalOf(of_own, (Matrix::Identity(shape_.locals(), shape_.locals()) -
                             m(Eigen::all, shape_.Local())) *
                                variances.asDiagonal())
             .cwiseMax(0);
}

Vector NodeErrors::Exact(const Matrix& covariance) const {
  return own_ + DiagonalOf(response_, covariance);
}

Vector NodeErrors::GivenNeighbours(const Eigen::Ref<const RowMatrix>& inverse) const {
  return own_ + DiagonalOf(response_(Eigen::all, shape_.Varying()), inverse);
}

Vector NodeErrors::Sampled(const Eigen::Ref<const RowMatrix>& shared,
                           const Eigen::Ref<const RowMatrix>& graph,
                           const Eigen::Ref<const RowMatrix>& rhs,
                           const Eigen::Ref<const RowMatrix>& inverse) const {
  const Matrix to_graph = response_(Eigen::all, shape_.Varying());
  const RowMatrix means = graph - inverse * rhs;
  const RowMatrix models = response_ * shared + to_graph * means;
  return models.rowwise().squaredNorm() / shape_.samples;
}

void AddRhsForErrors(const SiteContext& site, uint32_t node, const Vector& graph_precisions,
                     RowMatrix& rhs) {
  const Shape& shape = site.setup.shape;
  const double key = site.keys[node][0];
  RowMatrix signs(shape.own(), shape.samples);
  DrawSigns(key, -1, signs);
  RowMatrix noise = std::sqrt(site.laplacian.anchor(node)) * signs;
  for (const Laplacian::Link& link : site.laplacian.LinksOf(node)) {
    const double other = site.keys[link.slot][0];
    link.is_head ? DrawSigns(other, key, signs) : DrawSigns(key, other, signs);
    noise += (link.is_head ? -1 : 1) * std::sqrt(link.weight) * signs;
  }
  rhs.leftCols(shape.samples) += graph_precisions.cwiseSqrt().asDiagonal() * noise;
  if (!site.is_reached[node]) return;
  rhs.rightCols(shape.linear) = site.setup.unit_report(Eigen::all, shape.Varying()).transpose() /
                                site.setup.counts.nodes_reached;
}

}  // namespace netfed::multilevel
