#include "client/fit/constant.h"

#include <algorithm>
#include <cmath>
#include "common/model/family/family.h"

namespace netfed {
namespace {

double TimesLog(double factor, double value) { return factor <= 0 ? 0 : factor * std::log(value); }

// The mean over the rows of what `of` gives for their bins.
template <typename Of>
double MeanOverBins(const v1::Scores& scores, Of of) {
  double rows = 0;
  double sum = 0;
  for (const v1::Bin& bin : scores.bins()) {
    rows += bin.rows();
    sum += bin.rows() * of(bin);
  }
  return sum / rows;
}

}  // namespace

bool IsWorseThanConstant(const v1::JobSpec& spec, const v1::Scores& scores,
                         std::optional<double> label_entropy) {
  const v1::Score& score = scores.netfed();
  const auto rows = static_cast<double>(std::max<int64_t>(scores.rows(), 1));
  const double margin = std::max(0.005, 3 / rows);
  if (score.has_concordance()) return score.concordance() < 0.5 - 0.5 / std::sqrt(rows);
  const double mean = MeanOverBins(scores, [](const v1::Bin& bin) { return bin.observed(); });
  const FamilyPtr family = FamilyOf(spec);
  if (family->has_counts()) {
    const double excess = MeanOverBins(scores, [&](const v1::Bin& bin) {
      return bin.predicted() - mean - TimesLog(bin.observed(), bin.predicted() / mean);
    });
    return excess > margin * score.loss();
  }
  if (family->traits.has_score_per_class)
    return score.log_loss() > (1 + margin) * label_entropy.value_or(std::log(spec.classes_size()));
  if (family->has_classes() && family->traits.is_likelihood && !scores.bins().empty())
    return score.log_loss() > -(1 + margin) * (TimesLog(mean, mean) + TimesLog(1 - mean, 1 - mean));
  return score.r2() < -margin;
}

}  // namespace netfed
