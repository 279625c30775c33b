#include "client/fit/bends.h"

#include <algorithm>
#include <map>
#include <optional>

#include "common/design/reading/dataset_reader.h"
#include "common/graph/graph.h"
#include "common/method/multilevel/equations/curves.h"
#include "common/method/prediction/finished_models.h"
#include "common/model/family/family.h"
#include "common/numeric/split_mix.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

using Eigen::Index;
using multilevel::kCurveSteps;

constexpr double kMostValuesInSample = 4e6;
constexpr size_t kMostBends = 30;
// About 3% of straight features have as much.
constexpr double kLeastEvidence = 2.5;

// A random share of a dataset's examples.
class Sampler final : public ExampleSink {
 public:
  Sampler(const v1::Models& models, double share)
      : nodes_(models.nodes().begin(), models.nodes().end()), index_(nodes_), share_(share) {}

  bool Wants(const std::string& node) override {
    node_ = index_.Find(node);
    return node_ && static_cast<double>(random_.Next()) * 0x1p-64 <= share_;
  }
  absl::Status Add(std::span<const double> example) override {
    std::vector<double>& values = by_node[node_.value_or(0)];
    values.insert(values.end(), example.begin(), example.end());
    ++rows;
    return absl::OkStatus();
  }

  std::map<uint32_t, std::vector<double>> by_node;
  Index rows = 0;

 private:
  std::vector<std::string> nodes_;
  NodeIndex index_;
  double share_;
  SplitMix random_{1};
  std::optional<uint32_t> node_;
};

// Rows' inputs, and the derivatives of the loss in their scores.
struct Residuals {
  Matrix inputs;
  Vector slopes;
  Vector curvatures;
};

Residuals ResidualsOf(const Sampler& sample, const Plan& plan, const v1::Models& models) {
  const FinishedModels finished(plan, models);
  const RowLayout layout = plan.matrix.layout();
  const size_t width = layout.features + layout.extras() + 1;
  const std::unique_ptr<NodeLoss> loss = plan.family->MakeNodeLoss();
  Residuals all{Matrix(sample.rows, layout.features), Vector(sample.rows), Vector(sample.rows)};
  Index first = 0;
  for (const auto& [node, values] : sample.by_node) {
    const std::span<const double> weights = finished.WeightsOf(node);
    Vector scores(values.size() / width);
    std::vector<Response> responses;
    for (Index row = 0; row < scores.size(); ++row) {
      const std::span example = std::span(values).subspan(row * width, width);
      const std::span inputs = example.first(layout.features);
      all.inputs.row(first + row) = AsVector(inputs);
      scores[row] = Dot(inputs, weights) + (layout.intercept ? weights.back() : 0) +
                    finished.OffsetOf(node, weights, inputs);
      responses.push_back(layout.ResponseOf(example));
    }
    loss->SetRows(responses);
    loss->Differentiate(scores, 1);
    all.slopes.segment(first, scores.size()) = loss->slopes();
    all.curvatures.segment(first, scores.size()) = loss->curvatures();
    first += scores.size();
  }
  return all;
}

// Neyman's smooth test: what a line leaves of a curve's steps is taken apart into shapes, the
// broadest first. The evidence is the largest sum of the first few shapes' chi-squares, less 3
// each.
double EvidenceOfBend(const Residuals& residuals, Index input) {
  const Vector& weights = residuals.curvatures;
  const auto without = [&](const Vector& unit, auto& columns) {
    columns -=
        unit * (unit.cwiseProduct(weights).transpose() * columns / unit.cwiseAbs2().dot(weights));
  };
  Vector u = residuals.inputs.col(input).array() - residuals.inputs.col(input).mean();
  u *= std::sqrt(u.size()) / u.stableNorm();
  Matrix steps(u.size(), kCurveSteps);
  for (Index row = 0; row < u.size(); ++row) steps.row(row) = multilevel::StepsAt(u[row]);
  const Vector ones = Vector::Ones(u.size());
  without(ones, u);
  without(ones, steps);
  without(u, steps);
  if (!steps.allFinite()) return 0;
  const Spectrum shapes = PositiveSpectrum(steps.transpose() * weights.asDiagonal() * steps);
  const Vector scores = shapes.vectors.transpose() * (steps.transpose() * residuals.slopes);
  const double dispersion = residuals.slopes.squaredNorm() / weights.sum();
  double sum = 0;
  double evidence = 0;
  for (Index k = 0; k < scores.size() && shapes.values[k] > 1e-9 * weights.sum(); ++k) {
    sum += scores[k] * scores[k] / (dispersion * shapes.values[k]) - 3;
    evidence = std::max(evidence, sum);
  }
  return evidence;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> FindBends(const Plan& plan, const v1::Models& models,
                                                   const Dataset& dataset, int64_t rows) {
  const std::span<const ModelMatrix::Input> inputs = plan.matrix.inputs();
  Sampler sample(models, kMostValuesInSample / static_cast<double>(rows * std::ssize(inputs)));
  RETURN_IF_ERROR(ReadExamples(dataset, plan.matrix, sample).status());
  std::vector<std::string> names;
  if (sample.rows == 0) return names;
  const Residuals residuals = ResidualsOf(sample, plan, models);
  std::vector<std::pair<double, size_t>> bends;
  for (size_t input = 0; input < inputs.size(); ++input) {
    const double evidence =
        inputs[input].is_level ? 0 : EvidenceOfBend(residuals, static_cast<Index>(input));
    if (evidence > kLeastEvidence) bends.emplace_back(evidence, input);
  }
  std::ranges::sort(bends, std::greater());
  bends.resize(std::min(bends.size(), kMostBends));
  std::ranges::sort(bends, {}, &std::pair<double, size_t>::second);
  for (const auto& [evidence, input] : bends) names.push_back(inputs[input].name);
  return names;
}

}  // namespace netfed
