#include "common/data/scaling.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"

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

absl::Status AddToFeatureSums(std::span<const double> row, std::span<const std::string> names,
                              std::span<ExactSum> sums) {
  for (size_t j = 0; j < names.size(); ++j) {
    if (std::abs(row[j]) > kLargestFeature) {
      return BadInput(
          "column {} holds a value beyond {}, which is too large to standardise; "
          "correct it, or change the column's unit",
          Quoted(names[j]), kLargestFeature);
    }
    sums[2 * j].Add(row[j]);
    sums[2 * j + 1].AddProduct(row[j], row[j]);
  }
  return absl::OkStatus();
}

Scaling StandardScaling(std::span<const ExactSum> sums, int64_t rows, bool intercept) {
  const auto n = static_cast<double>(rows);
  Scaling scaling;
  for (size_t j = 0; j < sums.size(); j += 2) {
    const auto excess_over = [&](double mean) {
      ExactSum excess = sums[j];
      excess.AddProduct(-n, mean);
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
    scaling.centres.push_back(intercept ? mean : 0);
    scaling.scales.push_back(variance > 0 ? std::sqrt(variance) : 1);
  }
  return scaling;
}

}  // namespace netfed
