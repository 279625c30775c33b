#include "common/method/privacy/curvature.h"

#include <algorithm>
#include <cmath>

#include "common/disclosure/noise/budget_shares.h"
#include "common/platform/base/interruption.h"

namespace netfed::privacy {
namespace {

// The mean of q is about this, give or take the second.
constexpr double kTypicalWeight = 0.75;
constexpr double kDoubtOfWeight = 0.2;
// The correlation that two features may well have, unless the total shows otherwise.
constexpr double kLikelyCorrelation = 0.3;
// What is added to each node adds up over the nodes, and would slow the steps of all.
constexpr double kShareOfNodesDoubt = 0.15;

// These follow the packed matrix, and the sums of the squares of its last row. The last three are
// over the nodes, of their sizes in units.
enum CurvatureSum : size_t {
  kVarianceOfEntry,
  kSizes,
  kSquaredSizes,
  kNoiseInSquaredSizes,
  kCurvatureSums
};

double Square(double x) { return x * x; }

Matrix UnitCurvature(const Frame& frame) {
  Matrix unit = Matrix::Identity(frame.size(), frame.size());
  unit(frame.inputs(), frame.inputs()) = Square(frame.constant());
  return unit;
}

Matrix NoisyCurvature(Eigen::Index size, std::span<const double> sums, size_t node) {
  return Unpack(AsVector(sums.subspan(node * PackedSize(size), PackedSize(size))), size);
}

// How many units fit a matrix best.
double CountUnits(const Matrix& curvature, const Matrix& unit) {
  return curvature.cwiseProduct(unit).sum() / unit.squaredNorm();
}

// The share of a difference that is kept, as by James and Stein, if noise alone would give it the
// squared length `noise`.
double ShareBeyondNoise(const Matrix& difference, double noise) {
  return noise < difference.squaredNorm() ? 1 - noise / difference.squaredNorm() : 0;
}

// How far noise of this variance in each packed entry moves a typical eigenvalue.
double DoubtOf(const Matrix& curvature, double variance) {
  return std::sqrt(variance * static_cast<double>(curvature.rows()) / 2);
}

Matrix WithDoubt(const Matrix& curvature, double doubt) {
  return MapEigenvalues(curvature,
                        [&](double value) { return std::hypot(std::max(value, 0.0), doubt); });
}

}  // namespace

size_t CountCurvatureSums(const Frame& frame) {
  return PackedSize(frame.size()) + frame.inputs() + kCurvatureSums;
}

std::vector<double> SumCurvatures(const Frame& frame, const Release& of_nodes,
                                  const Release& of_site) {
  const size_t size = PackedSize(frame.size());
  const Matrix unit = UnitCurvature(frame);
  std::vector<double> sums(CountCurvatureSums(frame));
  const std::span<double> rest = std::span(sums).last(kCurvatureSums);
  for (size_t node = 0; node < of_nodes.sums.size() / size; ++node) {
    for (size_t k = 0; k < size; ++k) sums[k] += of_nodes.sums[node * size + k];
    const Matrix noisy = NoisyCurvature(frame.size(), of_nodes.sums, node);
    for (Eigen::Index k = 0; k < frame.inputs(); ++k)
      sums[size + k] += Square(noisy(frame.inputs(), k));
    const double units = CountUnits(noisy, unit);
    rest[kVarianceOfEntry] += Square(of_nodes.noise);
    rest[kSizes] += units;
    rest[kSquaredSizes] += Square(units);
    rest[kNoiseInSquaredSizes] += Square(of_nodes.noise) / unit.squaredNorm();
  }
  if (of_site.sums.empty()) return sums;
  const double share = rest[kVarianceOfEntry] / (rest[kVarianceOfEntry] + Square(of_site.noise));
  for (size_t k = 0; k < size; ++k) sums[k] = std::lerp(sums[k], of_site.sums[k], share);
  rest[kVarianceOfEntry] = share * Square(of_site.noise);
  return sums;
}

WholeCurvature::WholeCurvature(const Frame& frame, const v1::PrivateStart& start,
                               std::span<const double> total)
    : unit_(UnitCurvature(frame)), log_of_nodes_(std::log(start.nodes())) {
  const std::span<const double> rest = total.last(kCurvatureSums);
  const Matrix noisy = NoisyCurvature(frame.size(), total, 0);
  const double variance = rest[kVarianceOfEntry];
  const double noisy_rows = CountUnits(noisy, unit_);

  // The first release has counted the rows too.
  const double own_precision = unit_.squaredNorm() / variance;
  const double other_precision =
      1 / (Square(kDoubtOfWeight * start.rows()) + Square(start.rows_noise()));
  const double precision = own_precision + other_precision;
  const double rows = std::max(
      (own_precision * noisy_rows + other_precision * kTypicalWeight * start.rows()) / precision,
      1 / std::sqrt(precision));

  const auto entries = static_cast<double>(PackedSize(frame.size()));
  const Matrix difference = noisy - noisy_rows * unit_;
  const double kept = ShareBeyondNoise(difference, std::max(entries - 3, 1.0) * variance);
  const double unseen =
      std::min(variance * std::sqrt(2 / entries), Square(kLikelyCorrelation * rows));
  const Matrix estimate = rows * unit_ + kept * difference;
  const double doubt = DoubtOf(estimate, kept * variance + (1 - kept) * unseen);
  of_one_row_ = WithDoubt(estimate, doubt) / rows;
  shortfall_ = MapEigenvalues(estimate, [&](double value) {
    return std::pow(1 - std::max(value - doubt, 0.0) / std::hypot(value, doubt), kGradients);
  });

  const auto nodes = static_cast<double>(start.nodes());
  const double noise = rest[kNoiseInSquaredSizes] / nodes;
  mean_rows_ = rows / nodes;
  variance_of_rows_ = std::max(rest[kSquaredSizes] / nodes - Square(rest[kSizes] / nodes) - noise,
                               std::min(noise * std::sqrt(2 / nodes), Square(mean_rows_ / 2)));

  // A feature that differs mainly between nodes is learnt from the nodes, and not from their rows.
  // Where noise hides each node's mean of it, the steps assume otherwise, and leave its effect near
  // where it began. The last row of a node's G holds those means.
  const double entry_noise = noise * unit_.squaredNorm() / 2;
  const double size = Square(frame.constant()) * (Square(mean_rows_) + variance_of_rows_);
  const double hidden = 1 / (1 + size / (8 * static_cast<double>(frame.size()) * entry_noise));
  for (Eigen::Index k = 0; k < frame.inputs(); ++k) {
    const double beyond_noise =
        total[PackedSize(frame.size()) + k] / nodes - entry_noise * (1 + std::sqrt(2 / nodes));
    shortfall_(k, k) +=
        hidden * std::clamp(beyond_noise / size - 1 / (1 + mean_rows_), 0.0, 1.0) / 2;
  }
}

std::vector<Curvature> WholeCurvature::OfNodes(const Release& release) const {
  // The nodes' sizes are drawn towards their mean in the same way.
  const double noise = Square(release.noise) / unit_.squaredNorm();
  const double trust = variance_of_rows_ / (variance_of_rows_ + noise);
  const double fewest = std::min(std::sqrt(trust * noise), mean_rows_);

  // Noise that passed for curvature would give a node too much weight. Its eigenvalues reach twice
  // the doubt, and a little further at the noisiest of many nodes. So only those beyond count, and
  // they are shrunk as by Gavish and Donoho, "Optimal Shrinkage of Singular Values".
  const double doubt = DoubtOf(unit_, Square(release.noise));
  const double edge = 2 * doubt + release.noise * std::sqrt(log_of_nodes_);
  const auto beyond_noise = [&](double value) {
    return std::copysign(std::sqrt(std::max(Square(value) - Square(edge), 0.0)), value);
  };
  std::vector<Curvature> curvatures(release.sums.size() / PackedSize(unit_.rows()));
  for (size_t node = 0; node < curvatures.size(); ++node) {
    ThrowIfInterrupted();
    const Matrix noisy = NoisyCurvature(unit_.rows(), release.sums, node);
    const double rows = std::max(std::lerp(mean_rows_, CountUnits(noisy, unit_), trust), fewest);
    const Matrix own = MapEigenvalues(noisy - rows * of_one_row_, beyond_noise);
    curvatures[node] = {
        rows, PositiveSpectrum(WithDoubt(rows * of_one_row_ + own,
                                         own.isZero(0) ? 0 : kShareOfNodesDoubt * doubt))};
  }
  return curvatures;
}

}  // namespace netfed::privacy
