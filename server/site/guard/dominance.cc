#include "server/site/guard/dominance.h"

#include "common/disclosure/guard/rare_groups.h"

namespace netfed {

double Dominance::WeightOf(std::span<const double> row) const {
  const Response response = layout_.ResponseOf(row);
  return response.weight *
         (layout_.has_offset && plan_.family->has_counts() ? std::exp(response.offset) : 1);
}

bool Dominance::ByWeight(std::span<const uint32_t> nodes) const {
  if (!layout_.has_weight) return false;
  double total = 0;
  double most = 0;
  for (const uint32_t node : nodes) {
    rows_.ForEachLearnt(node, [&](std::span<const double> row) {
      const double weight = layout_.ResponseOf(row).weight;
      total += weight;
      most = std::max(most, weight);
    });
  }
  return 2 * most > total;
}

bool Dominance::ByLeverage(std::span<const uint32_t> nodes) {
  const auto features = static_cast<Eigen::Index>(layout_.features);
  int64_t learnt = 0;
  for (const uint32_t node : nodes) learnt += rows_.used(node) - rows_.HeldOut(node);
  if (learnt == 0) return false;
  if (layout_.features > kMostColumnsFitted) return learnt <= features;
  // Measuring from the first row loses no digits to a large mean.
  bool has_origin = false;
  const auto add = [&](std::span<const double> row) {
    const auto inputs = AsVector(row.first(features));
    if (!std::exchange(has_origin, true)) origin_ = inputs;
    const double root = std::sqrt(WeightOf(row));
    auto x = leverages_.NextRow();
    x[0] = root;
    x.tail(features) = root * (inputs - origin_);
  };
  return leverages_.HasDominantRow(Vector::Zero(features + 1), [&] {
    for (const uint32_t node : nodes) rows_.ForEachLearnt(node, add);
  });
}

}  // namespace netfed
