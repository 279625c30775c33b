#include "common/method/core/folds.h"

#include <algorithm>
#include <cmath>

#include "common/numeric/split_mix.h"

namespace netfed {

int FoldsOf(const v1::JobSpec& spec) {
  if (spec.refit()) return 1;
  if (spec.has_multilevel())
    return spec.holdout() > 0 ? 0 : static_cast<int>(spec.multilevel().folds());
  return spec.has_gtv() && !spec.gtv().has_lambda() ? static_cast<int>(spec.gtv().folds()) : 0;
}

std::vector<int8_t> DealRows(const v1::JobSpec& spec, std::string_view node, int64_t rows) {
  SplitMix random{static_cast<uint64_t>(spec.seed())};
  for (const unsigned char byte : node) random.state = random.Next() ^ byte;
  const double chance = random.Uniform();
  const auto held_out = static_cast<int64_t>(spec.holdout() * static_cast<double>(rows) + chance);
  const uint64_t folds = std::max(FoldsOf(spec), 1);
  const uint64_t first = random.Next() % folds;
  std::vector<int8_t> deal(rows, HeldOutFold(spec));
  for (int64_t row = held_out; row < rows; ++row)
    deal[row] = static_cast<int8_t>(spec.refit() ? 1 : (first + row) % folds);
  for (int64_t row = rows - 1; row > 0; --row)
    std::swap(deal[row], deal[random.Next() % (row + 1)]);
  if (!spec.time().empty())
    std::ranges::stable_partition(deal, [&](int8_t fold) { return fold != HeldOutFold(spec); });
  return deal;
}

int64_t FewestRowsDealt(double holdout, int folds, int64_t rows) {
  rows -= std::llround(std::ceil(holdout * static_cast<double>(rows)));
  if (folds > 0) rows -= (rows + folds - 1) / folds;
  return std::max<int64_t>(rows, 1);
}

}  // namespace netfed
