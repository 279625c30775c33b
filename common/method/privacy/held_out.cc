#include "common/method/privacy/held_out.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/method/scores/verdict_text.h"
#include "common/numeric/student.h"

namespace netfed::privacy {
namespace {

// The last three tell how far the baselines' scores lie from the job's own, by the nodes' G.
enum ScoreSum : size_t {
  kHeldOutRows,
  kOwnLoss,
  kOneModelLoss,
  kAloneLoss,
  kNoiseVariance,
  kOneModelGap,
  kAloneGap,
  kRowsOfGaps,
  kScoreSums
};

Eigen::Index CountWeights(const v1::JobSpec& spec, const Frame& frame) {
  return frame.inputs() + (spec.intercept() ? 1 : 0);
}

// X'X, with X'y as a last column.
Matrix NormalEquations(const Quadratic& quadratic) {
  Matrix equations(quadratic.x.cols(), quadratic.x.cols() + 1);
  equations << quadratic.x.transpose() * quadratic.x, quadratic.x.transpose() * quadratic.y;
  return equations;
}

// The ridge is that of features which together explain about as much as the label varies.
Vector SolveForPoint(const v1::JobSpec& spec, const Frame& frame, const Matrix& equations) {
  Matrix gram = equations.leftCols(equations.rows());
  gram.diagonal().head(frame.inputs()).array() += static_cast<double>(frame.inputs());
  if (spec.intercept()) gram(frame.inputs(), frame.inputs()) += frame.has_classes() ? 0.1 : 1;
  Vector weights = frame.label_scale() * (Inverse(gram) * equations.rightCols(1));
  if (spec.intercept()) weights[frame.inputs()] += frame.label_centre();
  return frame.PointOf(weights);
}

v1::Score ScoreOfLoss(const Frame& frame, double loss) {
  v1::Score score;
  score.set_loss(loss);
  frame.has_classes() ? score.set_log_loss(loss) : score.set_rmse(std::sqrt(loss));
  return score;
}

}  // namespace

size_t CountPoolingSums(const v1::JobSpec& spec, const Frame& frame) {
  return CountWeights(spec, frame) * (CountWeights(spec, frame) + 1);
}

std::vector<double> SumForPooling(const v1::JobSpec& spec, const Quadratics& quadratics) {
  std::vector<double> sums(CountPoolingSums(spec, quadratics.frame()));
  for (Eigen::Index node = 0; node < std::ssize(quadratics.curvatures()); ++node)
    AsVector(std::span(sums)) += NormalEquations(quadratics.Of(node)).reshaped();
  return sums;
}

absl::StatusOr<std::vector<double>> ReleaseScores(const v1::JobSpec& spec,
                                                  const Quadratics& quadratics,
                                                  const RowMatrix& own,
                                                  std::span<const double> pooled,
                                                  Curator& curator) {
  const Frame& frame = quadratics.frame();
  RETURN_IF_ERROR(ValidateAdvice(pooled, CountPoolingSums(spec, frame)));
  const Eigen::Index size = CountWeights(spec, frame);
  const Vector one_model = SolveForPoint(spec, frame, AsVector(pooled).reshaped(size, size + 1));
  std::array<RowMatrix, kScoredModels> points = {own, own, own};
  std::vector<double> sums(kScoreSums);
  for (Eigen::Index node = 0; node < own.rows(); ++node) {
    points[1].row(node) = one_model;
    points[2].row(node) = SolveForPoint(spec, frame, NormalEquations(quadratics.Of(node)));
    const auto& [rows, spectrum] = quadratics.curvatures()[node];
    for (const size_t baseline : {1, 2}) {
      const Vector gap = (points.at(baseline).row(node) - own.row(node)) * spectrum.vectors;
      sums[kOneModelGap + baseline - 1] += spectrum.values.dot(gap.cwiseAbs2());
    }
    sums[kRowsOfGaps] += rows;
  }
  ASSIGN_OR_RETURN(const Release release, curator.Scores(frame, points));
  std::ranges::copy(release.sums, sums.begin());
  sums[kNoiseVariance] = release.noise * release.noise;
  return sums;
}

absl::StatusOr<std::optional<v1::Scores>> ScoresOf(const v1::JobSpec& spec, const Frame& frame,
                                                   std::span<const double> total) {
  if (total.size() != kScoreSums) return Fault("the sites' scores do not fit the method");
  const double half = kLargestScoredLoss / 2;
  const double rows = total[kHeldOutRows] / half;
  const double noise = std::sqrt(total[kNoiseVariance]);
  // A sum of losses is recovered from two released values, so it has the noise of both.
  const double baselines = std::min(total[kOneModelLoss], total[kAloneLoss]) + total[kHeldOutRows];
  if (rows < std::max(5 * noise, 1.5) || baselines < 3 * noise) return std::nullopt;
  const auto mean = [&](size_t loss) {
    return std::clamp(total[loss] / rows + half, noise / rows, kLargestScoredLoss);
  };
  const double own = mean(kOwnLoss);

  // No sum of squares is released, so the scatter of a difference in loss follows from the models.
  const auto gain_over = [&](size_t loss, size_t gaps) {
    const double gap = total[gaps] / total[kRowsOfGaps];
    const double scatter = frame.has_classes() ? gap / 4 : 4 * own * gap + 2 * gap * gap;
    const double ratio = own / mean(loss);
    const double noises = std::max(2.0, 1 + ratio * ratio + (1 - ratio) * (1 - ratio));
    const double error = std::sqrt(noises * noise * noise + rows * scatter) / (rows * mean(loss));
    v1::Gain gain;
    gain.set_estimate(1 - ratio);
    gain.set_lower(1 - ratio - CriticalValue(kInfinity) * error);
    gain.set_upper(std::min(1 - ratio + CriticalValue(kInfinity) * error, 1.0));
    return gain;
  };

  const double unit = frame.label_scale() * frame.label_scale();
  v1::Scores scores;
  scores.set_source("holdout");
  scores.set_rows(std::llround(rows));
  scores.set_alone_rows(scores.rows());
  *scores.mutable_netfed() = ScoreOfLoss(frame, unit * own);
  *scores.mutable_one_model() = ScoreOfLoss(frame, unit * mean(kOneModelLoss));
  *scores.mutable_alone() = ScoreOfLoss(frame, unit * mean(kAloneLoss));
  *scores.mutable_gain_over_one_model() = gain_over(kOneModelLoss, kOneModelGap);
  *scores.mutable_gain_over_alone() = gain_over(kAloneLoss, kAloneGap);
  AddOutcome(spec.has_gtv() ? "graph" : "multilevel model", unit * own, scores);
  scores.set_verdict(scores.verdict() +
                     " The scores have noise, and so have all three fits: a node that needs no "
                     "privacy would do better alone than is shown.");
  return scores;
}

}  // namespace netfed::privacy
