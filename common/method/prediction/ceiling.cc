#include "common/method/prediction/ceiling.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/numeric/dense.h"

namespace netfed {

bool HasCeiling(const Plan& plan, int64_t level) {
  return level >= kLevelOfFormulas && plan.family->has_counts() && !plan.traits.is_stream &&
         (!plan.spec.has_multilevel() || plan.spec.multilevel().caution() > 0);
}

std::span<const double> CeilingFactorsOf(const Plan& plan) {
  static constexpr std::array kFactors = {kInfinity, 8.0, 4.0, 2.0, 1.0, 0.5};
  return std::span(kFactors).first(HasCeiling(plan) ? kFactors.size() : 1);
}

size_t ChooseCeilingFactor(std::span<const double> losses) {
  // A ceiling that has hardly helped may still harm where later rows are rightly higher.
  constexpr double kLeastGain = 0.002;
  const double enough = std::ranges::min(losses) * (1 + kLeastGain);
  const auto first = std::ranges::find_if(losses, [&](double loss) { return loss <= enough; });
  return first == losses.end() ? 0 : first - losses.begin();
}

double TopOf(std::span<const Response> rows, const Guard& guard) {
  if (rows.empty()) return kInfinity;
  // It does not tell whether a node has had one or two events.
  constexpr double kLeastCount = 2;
  std::vector<double> rates(rows.size());
  std::ranges::transform(rows, rates.begin(), [&](const Response& row) {
    return std::max(row.label, kLeastCount) * std::exp(-row.offset);
  });
  const int64_t count = std::min(std::max<int64_t>(3, guard.most_too_few() + 1), std::ssize(rows));
  std::partial_sort(rates.begin(), rates.begin() + count, rates.end(), std::greater());
  // One that stands out could else be read off the mean.
  const double most = 3 * rates[count - 1];
  const double sum = std::transform_reduce(rates.begin(), rates.begin() + count, 0.0, std::plus(),
                                           [&](double rate) { return std::min(rate, most); });
  const double top = 3 * sum / static_cast<double>(count);
  // Up to one of 4, 5, 6, 7, 8, 10, 12, 14, 16 and so on.
  const double step = std::exp2(std::floor(std::log2(top)) - 2);
  return std::isnormal(step) ? std::ceil(top / step) * step : kInfinity;
}

}  // namespace netfed
