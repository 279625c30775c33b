#include "common/disclosure/noise/first_release.h"

#include <algorithm>
#include <cmath>

#include "common/disclosure/noise/budget_shares.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Of a column that is mapped to [-1, 1]. It is twice the noise in such a variance.
double LeastVariance(const v1::PrivateStart& found) {
  return 2 * found.rows_noise() / found.rows();
}

}  // namespace

const v1::Range* FindRange(const v1::JobSpec& spec, const std::string& column) {
  const auto found =
      std::ranges::find(spec.ranges(), FoldedName(column),
                        [](const v1::Range& range) { return FoldedName(range.column()); });
  return found == spec.ranges().end() ? nullptr : &*found;
}

Bounds Bounds::Of(const v1::JobSpec& spec, const ModelMatrix& matrix) {
  const Eigen::Index size = std::ssize(matrix.inputs()) + 1;
  Bounds bounds{.low = Vector::Zero(size), .high = Vector::Ones(size)};
  const auto bound = [&](Eigen::Index k, const std::string& column) {
    const v1::Range& range = *FindRange(spec, column);
    bounds.low[k] = range.low();
    bounds.high[k] = range.high();
  };
  for (Eigen::Index k = 0; k + 1 < size; ++k) {
    if (!matrix.inputs()[k].is_level) bound(k, matrix.inputs()[k].name);
  }
  if (!matrix.has_classes()) bound(size - 1, matrix.label());
  return bounds;
}

double SensitivityOfScaling(size_t inputs) {
  return std::sqrt(1 + 1.25 * static_cast<double>(inputs + 1));
}

void SetScalingTerm(const Bounds& bounds, const Vector& example, Vector& term) {
  const Eigen::Index size = example.size();
  term.resize(1 + 2 * size);
  term[0] = 1;
  auto u = term.segment(1, size).array();
  u = 2 * (example - bounds.low).array() / (bounds.high - bounds.low).array() - 1;
  term.tail(size) = u.square() - 0.5;
}

v1::Start PrivateStartOf(const v1::JobSpec& spec, const ModelMatrix& matrix,
                         std::span<const double> total, int64_t sites, int64_t nodes) {
  const Bounds bounds = Bounds::Of(spec, matrix);
  const size_t inputs = bounds.low.size() - 1;
  const double noise =
      SensitivityOfScaling(inputs) * std::sqrt(sites) / MuOfShare(spec, kShareOfScaling);
  const double rows = std::max({total[0], noise, 1.0});

  v1::Start start;
  v1::PrivateStart& found = *start.mutable_private_start();
  found.set_rows(rows);
  found.set_rows_noise(noise);
  found.set_sites(sites);
  found.set_nodes(nodes);
  for (size_t k = 0; k <= inputs; ++k) {
    // Where the noise is large, this tends to the middle of the range.
    const double u = std::clamp(total[1 + k] * rows / (rows * rows + 3 * noise * noise), -1.0, 1.0);
    const bool is_binary = k < inputs ? matrix.inputs()[k].is_level : matrix.has_classes();
    const double square = is_binary ? 1 : total[2 + inputs + k] / rows + 0.5;
    const double variance = std::min(std::max(square - u * u, LeastVariance(found)), 1.0);
    const double low = bounds.low[static_cast<Eigen::Index>(k)];
    const double half_width = (bounds.high[static_cast<Eigen::Index>(k)] - low) / 2;
    const double mean = low + half_width * (1 + u);
    const double deviation = half_width * std::sqrt(variance);
    if (k == inputs) {
      found.set_label_mean(mean);
      found.set_label_deviation(deviation);
    } else {
      found.add_means(mean);
      start.add_centres(spec.intercept() && !is_binary ? mean : 0);
      start.add_scales(deviation);
    }
  }
  return start;
}

std::vector<std::string> WarningsOfNoise(const v1::JobSpec& spec, const ModelMatrix& matrix,
                                         const v1::Start& start) {
  const v1::PrivateStart& found = start.private_start();
  if (found.rows() <= 3 * found.rows_noise()) {
    return {fmt::format(
        "the count of usable rows cannot be told from 0, as its noise is about {:.0f}, so the "
        "models say next to nothing; if there should be many more, ask the sites' owners whether "
        "their logs tell of rows that were left out, as for other spellings than those in "
        "`classes` and `categories`, and else raise privacy.epsilon",
        found.rows_noise())};
  }
  std::vector<std::string> names = matrix.InputNames();
  if (!matrix.has_classes()) names.push_back(matrix.label());
  std::vector<std::string> faint;
  for (int k = 0; k < std::ssize(names); ++k) {
    const v1::Range* range = FindRange(spec, names[k]);
    if (range == nullptr) continue;
    const double deviation = k < start.scales_size() ? start.scales(k) : found.label_deviation();
    const double variance = std::pow(2 * deviation / (range->high() - range->low()), 2);
    if (variance < 1.001 * LeastVariance(found)) faint.push_back(names[k]);
  }
  if (faint.empty()) return {};
  return {
      fmt::format("noise hides how much {} {} within `ranges`, which costs accuracy; narrow any "
                  "range that is wider than it need be",
                  QuotedList(faint), faint.size() == 1 ? "varies" : "vary")};
}

}  // namespace netfed
