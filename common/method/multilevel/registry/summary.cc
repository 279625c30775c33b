#include "common/method/multilevel/registry/summary.h"

#include "common/method/multilevel/registry/precisions.h"

namespace netfed::multilevel {

void SummariseWithoutGraph(const Setup& setup, const Matrix& root, const Vector& own_precisions,
                           Summary& summary) {
  summary.covariance = root.transpose() * root;
  summary.variances = (setup.report * root.transpose()).rowwise().squaredNorm();
  const Vector variances =
      (own_precisions.array() < Precisions::kMost).select(own_precisions.cwiseInverse(), 0);
  summary.spreads =
      (setup.report(Eigen::all, setup.shape.Local()).cwiseAbs2() * variances).cwiseSqrt();
  if (setup.shape.intercept && std::ranges::count(setup.shape.varying, setup.shape.features()) > 0)
    summary.level_variance = variances[setup.shape.own() - 1];
}

void AddGraphPart(const Setup& setup, const Measurement& total, const Vector& graph_sum,
                  RowMatrix shifts, Summary& summary) {
  const Shape& shape = setup.shape;
  const double nodes = setup.counts.nodes_reached;
  const RowMatrix means = total.graph_sums / nodes;
  shifts(shape.Varying(), Eigen::all) += means;
  summary.covariance +=
      shifts.leftCols(shape.samples) * shifts.leftCols(shape.samples).transpose() / shape.samples;

  // Each effect has a right-hand side of its own, so its variance needs no samples.
  const Vector units = setup.report.rowwise().squaredNorm();
  const Vector added = (setup.unit_report * shifts.rightCols(shape.linear)).diagonal();
  summary.variances += units.cwiseProduct(added.cwiseMax(0));

  if (total.level_squares > 0)
    summary.level_variance +=
        std::max(total.level_squares / nodes - (graph_sum.tail<1>() / nodes).squaredNorm() -
                     means.bottomLeftCorner(1, shape.samples).squaredNorm() /
                         static_cast<double>(shape.samples),
                 0.0);
  const Matrix report = setup.unit_report(Eigen::all, shape.Varying());
  const Vector between =
      total.graph_squares / nodes - (report * graph_sum / nodes).cwiseAbs2() -
      (report * means.leftCols(shape.samples)).rowwise().squaredNorm() / shape.samples;
  summary.spreads =
      (summary.spreads.cwiseAbs2() + units.cwiseProduct(between.cwiseMax(0))).cwiseSqrt();
}

}  // namespace netfed::multilevel
