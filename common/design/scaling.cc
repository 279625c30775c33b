#include "common/design/scaling.h"

#include <algorithm>
#include <cmath>

#include "common/design/model_matrix.h"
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

bool Scaling::IsOfZeroAndOne(size_t feature) const {
  const double mean = centres[feature];
  return std::abs(mean * (1 - mean) / scales[feature] / scales[feature] - 1) < 1e-9;
}

size_t ModelMatrix::SumCount() const {
  return (has_scaling() ? 2 * inputs().size() : 0) + (sums_weights_ ? 1 : 0);
}

absl::Status ModelMatrix::AddToSums(std::span<const double> inputs, double weight,
                                    std::span<ExactSum> sums) const {
  if (sums_weights_) sums.back().Add(weight);
  for (size_t j = 0; has_scaling() && j < recipe_.inputs.size(); ++j) {
    if (std::abs(inputs[j]) > kLargestFeature) {
      return BadInput(
          "column {} holds a value beyond {}, which is too large to standardise; "
          "correct it, or change the column's unit",
          Quoted(recipe_.inputs[j].name), kLargestFeature);
    }
    const double weighted = weight * inputs[j];
    sums[2 * j].Add(weighted);
    sums[2 * j + 1].AddProduct(weighted, inputs[j]);
    if (weight == 1) continue;
    const double rounded_off = std::fma(weight, inputs[j], -weighted);
    sums[2 * j].Add(rounded_off);
    sums[2 * j + 1].AddProduct(rounded_off, inputs[j]);
  }
  return absl::OkStatus();
}

std::optional<double> ModelMatrix::MeanWeight(std::span<const ExactSum> sums, int64_t rows) const {
  if (!sums_weights_ || sums.empty()) return std::nullopt;
  return sums.back().ToDouble() / static_cast<double>(rows);
}

Scaling ModelMatrix::ScalingOf(std::span<const ExactSum> sums, int64_t rows) const {
  if (sums.empty()) return {};
  // Only an intercept or a baseline hazard makes up for centring.
  const bool has_baseline = label_kind_ == LabelKind::kTime;
  const bool centres = has_baseline || (standardizes_ && has_intercept_);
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
    // A level that a node never has would, if centred, be a constant there, and so take up the gap
    // between its intercept and its neighbours'.
    const bool keeps_zero = inputs()[j / 2].is_level && !has_baseline && variance > 0;
    scaling.centres.push_back(centres && !keeps_zero ? mean : 0);
    scaling.scales.push_back(standardizes_ && variance > 0 ? std::sqrt(variance) : 1);
  }
  return scaling;
}

}  // namespace netfed
