#include "common/method/privacy/quadratics.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/method/core/lockstep.h"
#include "common/method/core/matrix_archive.h"

namespace netfed::privacy {
namespace {

// The dispersion before it is released: at the start, after the first fit, and as a prior.
constexpr double kDispersionOfSecondStep = 0.5;
constexpr double kLikelyDispersion = 0.6;
constexpr double kDoubtOfDispersion = 0.3;
constexpr double kLeastDispersion = 1e-6;
// How far K may be off, as a share of itself.
constexpr double kDoubtOfSlope = 0.4;
// The logistic loss flattens on the way to its minimum, so Newton's first steps fall short.
constexpr double kFlattening = 0.7;

// The middles of sixteen equal parts of the normal distribution, from the positive half.
constexpr std::array kNormalScores = {0.0784, 0.2372, 0.4023, 0.5791,
                                      0.7764, 1.0100, 1.3180, 1.8627};

}  // namespace

Quadratics::Quadratics(const Plan& plan, const v1::Start& start, Curator& curator,
                       Eigen::Index nodes)
    : spec_(plan.spec),
      start_(start.private_start()),
      curator_(curator),
      frame_(start, plan.family->has_classes()),
      points_(RowMatrix::Zero(nodes, frame_.size())) {
  if (!frame_.has_classes()) return;
  const double least = std::clamp(start_.rows_noise() / start_.rows() / 2, 1e-4, 0.5);
  const double chance = std::clamp(start_.label_mean(), least, 1 - least);
  points_.rightCols(1).setConstant(std::log(chance / (1 - chance)) / frame_.constant());
}

absl::StatusOr<std::vector<double>> Quadratics::ReleaseCurvatures() {
  ASSIGN_OR_RETURN(const Release release, curator_.Curvatures(frame_));
  ASSIGN_OR_RETURN(const Release of_site, curator_.SiteCurvature(frame_));
  return SumCurvatures(frame_, release, of_site);
}

absl::Status Quadratics::TakeCurvatures(std::span<const double> total) {
  RETURN_IF_ERROR(ValidateAdvice(total, CountCurvatureSums(frame_)));
  ASSIGN_OR_RETURN(const Release release, curator_.Curvatures(frame_));
  curvatures_ = whole_.emplace(frame_, start_, total).OfNodes(release);
  curvature_total_ = std::vector(total.begin(), total.end());
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> Quadratics::ReleaseScatter() {
  ASSIGN_OR_RETURN(const Release release, curator_.Scatter(frame_, points_));
  return std::vector{release.sums[0], release.noise * release.noise};
}

absl::Status Quadratics::TakeScatter(std::span<const double> total) {
  RETURN_IF_ERROR(ValidateAdvice(total, 2));
  const double variance = total[1] / (start_.rows() * start_.rows());
  const double trust = 1 / (1 + variance / (kDoubtOfDispersion * kDoubtOfDispersion));
  dispersion_ = std::max({std::lerp(kLikelyDispersion, total[0] / start_.rows(), trust),
                          std::min(std::sqrt(variance), kDoubtOfDispersion), kLeastDispersion});
  return absl::OkStatus();
}

// Residuals are cut at about so many standard deviations. More would add noise, so there are more
// only where the noise stays well below a typical node's own sampling error.
double Quadratics::ClippingFactor(int step) const {
  const double mu = MuOfShare(spec_, ShareOfGradient(step, frame_.has_classes()));
  const double rows = start_.rows() / static_cast<double>(start_.nodes());
  return std::clamp(mu * std::sqrt(rows) / frame_.reach() / 2, 1.15, 4.0);
}

// For classes, the node's scores are taken to be normal, with the mean and variance that G gives.
Quadratics::Factors Quadratics::FactorsOf(int step, Eigen::Index node) const {
  const auto& [values, vectors] = curvatures_[node].spectrum;
  const Vector along = vectors.transpose() * points_.row(node).transpose();
  const Vector ones = vectors.row(frame_.inputs()) / frame_.constant();
  const double rows = values.dot(ones.cwiseAbs2());
  const double mean = values.dot(ones.cwiseProduct(along)) / rows;
  const double spread =
      std::sqrt(std::max(values.dot(along.cwiseAbs2()) / rows - mean * mean, 0.0));
  Factors mean_factors{0, 0};
  for (const double size : kNormalScores) {
    for (const double side : {-1, 1}) {
      const double chance = std::clamp(ChanceOf(mean + side * size * spread), 1e-9, 1 - 1e-9);
      const double slope =
          WeightOfChance(chance) * chance * (1 - chance) / (2 * kNormalScores.size());
      mean_factors.slope += slope;
      mean_factors.variance += WeightOfChance(chance) * slope;
    }
  }
  // Too low a slope would make the step overshoot. So the slope starts from an upper bound on the
  // rarer class's share, and may fall only so fast.
  const double rarer = std::min(start_.label_mean(), 1 - start_.label_mean());
  const double least = step == 0 ? std::min(rarer + start_.rows_noise() / start_.rows(), 0.5) / 2
                                 : known_.slopes[node];
  const double slope = std::max(mean_factors.slope, least);
  return {.slope = slope * (step + 1 < kGradients ? kFlattening : 1),
          .variance = mean_factors.variance * slope / mean_factors.slope};
}

absl::Status Quadratics::ReleaseGradients(int step) {
  const bool has_classes = frame_.has_classes();
  if (step == 1 && !has_classes) dispersion_ = kDispersionOfSecondStep;
  const double factor = ClippingFactor(step);
  const double bound = frame_.reach() * (has_classes ? 0.5 : factor * std::sqrt(dispersion_));
  ASSIGN_OR_RETURN(const Release release, curator_.Gradients(step, frame_, points_, bound));

  const Eigen::Index nodes = points_.rows();
  const RowMatrix released = Eigen::Map<const RowMatrix>(release.sums.data(), nodes, frame_.size());
  Knowledge next{points_,
                 released,
                 release.noise,
                 released,
                 Vector::Constant(nodes, release.noise * release.noise),
                 Vector(nodes),
                 Vector(nodes)};
  // Only the rows whose terms are not cut respond to a step. A typical row is shorter than the
  // reach.
  const double uncut = std::erf(1.35 * factor / std::numbers::sqrt2);
  for (Eigen::Index node = 0; node < nodes; ++node) {
    const Factors factors =
        has_classes ? FactorsOf(step, node) : Factors{uncut, uncut * uncut * dispersion_};
    next.slopes[node] = factors.slope;
    next.variances[node] = factors.variance;
    if (step > 0) AddEarlierGradient(node, next);
  }
  known_ = std::move(next);
  return absl::OkStatus();
}

// Moved to the present point, the gradient before is a second measurement, with noise of its own.
// It errs by as much as K does, and the nodes' errors add up in what they share.
void Quadratics::AddEarlierGradient(Eigen::Index node, Knowledge& next) const {
  const auto& [values, vectors] = curvatures_[node].spectrum;
  const Vector way = (next.points.row(node) - known_.points.row(node)).transpose();
  const Vector change = std::sqrt(known_.slopes[node] * next.slopes[node]) *
                        (vectors * values.cwiseProduct(vectors.transpose() * way));
  // If the gradient has turned round, and by over twice what K foretold, then the step overshot.
  // The way back is shortened to about where the two gradients put the minimum. A penalty alone can
  // make a gradient point back, but not turn.
  const double foretold = change.dot(way);
  const double back = -next.released.row(node).dot(way) - 2 * next.noise * way.norm();
  if (back > foretold && known_.released.row(node).dot(way) > foretold) {
    next.gradients.row(node) *= foretold / (foretold + back);
    return;
  }
  const double variance = known_.noise * known_.noise +
                          kDoubtOfSlope * kDoubtOfSlope * change.squaredNorm() /
                              static_cast<double>(frame_.size()) * std::sqrt(start_.nodes());
  const double share = next.noises[node] / (next.noises[node] + variance);
  next.gradients.row(node) +=
      share * (known_.released.row(node) - change.transpose() - next.released.row(node));
  next.noises[node] *= 1 - share;
}

Quadratic Quadratics::Of(Eigen::Index node) const {
  const auto& [values, vectors] = curvatures_[node].spectrum;
  const Vector errors = (known_.variances[node] * values.array() + known_.noises[node]).sqrt();
  const RowMatrix rows =
      (known_.slopes[node] * values.cwiseQuotient(errors)).asDiagonal() * vectors.transpose();
  Quadratic quadratic{
      .x = frame_.InJobsUnits(rows),
      .y = rows * known_.points.row(node).transpose() +
           (vectors.transpose() * known_.gradients.row(node).transpose()).cwiseQuotient(errors)};
  if (spec_.intercept()) return quadratic;
  quadratic.y += frame_.label_centre() / frame_.label_scale() * quadratic.x.rightCols(1);
  quadratic.x = quadratic.x.leftCols(frame_.inputs()).eval();
  return quadratic;
}

void Quadratics::MakeMeanLoss(Eigen::Index node, const FitOptions& units,
                              Quadratic& quadratic) const {
  const double rows =
      spec_.node_weights() == v1::NODE_WEIGHTS_ROWS ? whole_->mean_rows() : curvatures_[node].rows;
  const double of_likelihood = frame_.has_classes() ? 0.5 : dispersion_;
  const double factor = std::sqrt(of_likelihood * static_cast<double>(quadratic.y.size()) / rows);
  quadratic.y *= units.label_scale;
  if (spec_.intercept()) quadratic.y += units.label_centre * quadratic.x.rightCols(1);
  quadratic.x *= factor;
  quadratic.y *= factor;
}

// The way from the start is taken to be as long as if the features explained all of the label.
std::vector<double> Quadratics::ErrorsOfShortfall(const Scaling& scaling) const {
  const double way =
      (frame_.has_classes() ? 2 : 1) / std::sqrt(std::max<Eigen::Index>(frame_.inputs(), 1));
  std::vector<double> errors(frame_.inputs() + (spec_.intercept() ? 1 : 0));
  for (Eigen::Index k = 0; k < frame_.inputs(); ++k) {
    Vector change = frame_.ChangeOfWeights(way * whole_->shortfall().col(k)).head(errors.size());
    scaling.ToDataUnits(std::span(change.data(), errors.size()));
    std::ranges::transform(errors, change, errors.begin(),
                           [](double a, double b) { return std::hypot(a, b); });
  }
  return errors;
}

void Quadratics::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoadList("curvature_total", curvature_total_);
  if (archive.loading() && !curvature_total_.empty())
    archive.Absorb(TakeCurvatures(curvature_total_));
  archive.SaveOrLoad("dispersion", dispersion_);
  SaveOrLoadMatrix(archive, "points", points_);
  SaveOrLoadMatrix(archive, "known.points", known_.points);
  SaveOrLoadMatrix(archive, "known.released", known_.released);
  archive.SaveOrLoad("known.noise", known_.noise);
  SaveOrLoadMatrix(archive, "known.gradients", known_.gradients);
  SaveOrLoadMatrix(archive, "known.noises", known_.noises);
  SaveOrLoadMatrix(archive, "known.slopes", known_.slopes);
  SaveOrLoadMatrix(archive, "known.variances", known_.variances);
}

}  // namespace netfed::privacy
