#include "common/disclosure/noise/curator.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace netfed {

absl::StatusOr<Release> Curator::Answer(const Query& query, const SetTerm& set_term) {
  const size_t groups = query.is_by_node ? rows_.nodes() : 1;
  ASSIGN_OR_RETURN(Release release, store_.Once(query.kind, [&]() -> absl::StatusOr<Release> {
    NoisySums sums(groups, query.width, query.sensitivity);
    Vector term(query.width);
    RETURN_IF_ERROR(rows_.ForEach(query.part, [&](size_t node, const Vector& example) {
      set_term(static_cast<Eigen::Index>(node), example, term);
      sums.Add(query.is_by_node ? node : 0, term);
    }));
    return std::move(sums).WithNoise(MuOfShare(spec_, query.share), bits_);
  }));
  if (release.sums.size() == groups * query.width) return release;
  return Fault("its stored releases do not fit the job; submit the job again");
}

absl::StatusOr<Release> Curator::Scaling() {
  const size_t inputs = rows_.bounds().low.size() - 1;
  return Answer(
      {"scaling", kShareOfScaling, SensitivityOfScaling(inputs), CountScalingSums(inputs)},
      [&](Eigen::Index /*node*/, const Vector& example, Vector& term) {
        SetScalingTerm(rows_.bounds(), example, term);
      });
}

absl::StatusOr<Release> Curator::OuterProducts(Query query, const Frame& frame) {
  query.sensitivity = frame.reach() * frame.reach();
  query.width = PackedSize(frame.size());
  Vector x;
  return Answer(query, [&](Eigen::Index /*node*/, const Vector& example, Vector& term) {
    const double weight = frame.SetRow(example, x);
    PackOuterProduct(x, weight, term);
  });
}

absl::StatusOr<Release> Curator::Curvatures(const Frame& frame) {
  const double share = kShareOfCurvature - (rows_.nodes() > 1 ? kShareOfSiteCurvature : 0);
  return OuterProducts({.kind = "curvature", .share = share, .is_by_node = true}, frame);
}

absl::StatusOr<Release> Curator::SiteCurvature(const Frame& frame) {
  if (rows_.nodes() <= 1) return Release();
  return OuterProducts({.kind = "site curvature", .share = kShareOfSiteCurvature}, frame);
}

absl::StatusOr<Release> Curator::Gradients(int step, const Frame& frame, const RowMatrix& points,
                                           double bound) {
  return Answer({fmt::format("gradient {}", step + 1), ShareOfGradient(step, rows_.has_classes()),
                 bound, static_cast<size_t>(frame.size()), /*is_by_node=*/true},
                [&](Eigen::Index node, const Vector& example, Vector& term) {
                  double factor = frame.SetRow(example, term);
                  double expected = points.row(node).dot(term);
                  if (rows_.has_classes()) {
                    expected = ChanceOf(expected);
                    factor *= WeightOfChance(expected);
                  }
                  term *= factor * (frame.LabelOf(example) - expected);
                });
}

absl::StatusOr<Release> Curator::Scatter(const Frame& frame, const RowMatrix& points) {
  Vector x;
  return Answer({"scatter", kShareOfScatter, kLargestScatter},
                [&](Eigen::Index node, const Vector& example, Vector& term) {
                  frame.SetRow(example, x);
                  term[0] = std::pow(frame.LabelOf(example) - points.row(node).dot(x), 2);
                });
}

absl::StatusOr<Release> Curator::Scores(const Frame& frame,
                                        const std::array<RowMatrix, kScoredModels>& points) {
  const auto loss_of = [&](double score, double label) {
    if (!rows_.has_classes()) return std::pow(score - label, 2);
    return std::log1p(std::exp(label == 1 ? -score : score));
  };
  Vector x;
  return Answer({.kind = "scores",
                 .sensitivity = kLargestScoredLoss / 2 * std::sqrt(1 + kScoredModels),
                 .width = 1 + kScoredModels,
                 .part = PrivateRows::Part::kScored},
                [&](Eigen::Index node, const Vector& example, Vector& term) {
                  frame.SetRow(example, x);
                  Eigen::Index k = 0;
                  term[k++] = kLargestScoredLoss;
                  for (const RowMatrix& model : points)
                    term[k++] = std::min(loss_of(model.row(node).dot(x), frame.LabelOf(example)),
                                         kLargestScoredLoss);
                  term.array() -= kLargestScoredLoss / 2;
                });
}

}  // namespace netfed
