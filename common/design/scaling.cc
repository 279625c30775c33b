#include "common/design/scaling.h"

#include <algorithm>
#include <cmath>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Keeps a sum of squares over any number of rows finite.
constexpr double kLargestFeature = 1e140;

// Adds `factor` times `sum` to `total`, taking the sum apart into doubles.
void AddMultiple(const ExactSum& sum, double factor, ExactSum& total) {
  for (const double part : sum.Parts()) total.AddProduct(part, factor);
}

}  // namespace

void Scaling::Apply(std::span<double> row) const {
  for (size_t j = 0; j < scales.size(); ++j) row[j] = (row[j] - centres[j]) / scales[j];
}

void Scaling::ToDataUnits(std::span<double> weights) const {
  const bool has_intercept = weights.size() > scales.size();
  for (size_t j = 0; j < scales.size(); ++j) {
    weights[j] /= scales[j];
    if (has_intercept) weights.back() -= weights[j] * centres[j];
  }
}

void Scaling::FromDataUnits(std::span<double> weights) const {
  const bool has_intercept = weights.size() > scales.size();
  for (size_t j = 0; j < std::min(scales.size(), weights.size()); ++j) {
    if (has_intercept) weights.back() += weights[j] * centres[j];
    weights[j] *= scales[j];
  }
}

ScalingPlan::ScalingPlan(const v1::JobSpec& spec)
    : scales_(spec.standardize()),
      centres_(spec.loss() == v1::LOSS_COX || (scales_ && spec.intercept())),
      centres_categories_(spec.loss() == v1::LOSS_COX),
      sums_weights_(HasRowWeights(spec) &&
                    (has_scaling() || spec.node_weights() == v1::NODE_WEIGHTS_ROWS)) {}

absl::Status ScalingPlan::Add(std::span<const double> row, double weight,
                              std::span<const std::string> names, std::span<ExactSum> sums) const {
  if (sums_weights_) sums.back().Add(weight);
  for (size_t j = 0; has_scaling() && j < names.size(); ++j) {
    if (std::abs(row[j]) > kLargestFeature) {
      return BadInput(
          "column {} holds a value beyond {}, which is too large to standardise; "
          "correct it, or change the column's unit",
          Quoted(names[j]), kLargestFeature);
    }
    const double weighted = weight * row[j];
    sums[2 * j].Add(weighted);
    sums[2 * j + 1].AddProduct(weighted, row[j]);
    if (weight == 1) continue;
    const double rounded_off = std::fma(weight, row[j], -weighted);
    sums[2 * j].Add(rounded_off);
    sums[2 * j + 1].AddProduct(rounded_off, row[j]);
  }
  return absl::OkStatus();
}

std::optional<double> ScalingPlan::MeanWeight(std::span<const ExactSum> sums, int64_t rows) const {
  if (!sums_weights_ || sums.empty()) return std::nullopt;
  return sums.back().ToDouble() / static_cast<double>(rows);
}

Scaling ScalingPlan::ScalingOf(std::span<const ExactSum> sums, int64_t rows,
                               const std::vector<bool>& is_category) const {
  if (sums.empty()) return {};
  ExactSum count;
  sums_weights_ ? count.Add(sums.back()) : count.Add(static_cast<double>(rows));
  const double n = count.ToDouble();
  Scaling scaling;
  for (size_t j = 0; j + 1 < sums.size(); j += 2) {
    const auto excess_over = [&](double mean) {
      ExactSum excess = sums[j];
      AddMultiple(count, -mean, excess);
      return excess;
    };
    // One correction makes the mean of a constant feature exactly that constant.
    double mean = sums[j].ToDouble() / n;
    mean += excess_over(mean).ToDouble() / n;
    // sum (x - mean)^2 = sum x^2 - mean * sum x - mean * sum (x - mean), with nothing rounded.
    ExactSum spread = sums[j + 1];
    AddMultiple(sums[j], -mean, spread);
    AddMultiple(excess_over(mean), -mean, spread);
    const double variance = spread.ToDouble() / n;
    const bool keeps_zero = is_category[j / 2] && !centres_categories_ && variance > 0;
    scaling.centres.push_back(centres_ && !keeps_zero ? mean : 0);
    scaling.scales.push_back(scales_ && variance > 0 ? std::sqrt(variance) : 1);
  }
  return scaling;
}

}  // namespace netfed
