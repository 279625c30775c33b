#include "common/model/folds.h"

#include <algorithm>
#include <cmath>

namespace netfed {
namespace {

// SplitMix64, which gives the same numbers on every system.
uint64_t Next(uint64_t& state) {
  uint64_t bits = state += 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

}  // namespace

int FoldsOf(const v1::JobSpec& spec) {
  return spec.has_gtv() && !spec.gtv().has_lambda() ? static_cast<int>(spec.gtv().folds()) : 0;
}

std::vector<int8_t> DealRows(const v1::JobSpec& spec, std::string_view node, int64_t rows) {
  uint64_t state = spec.seed();
  for (const unsigned char byte : node) state = Next(state) ^ byte;
  const double chance = static_cast<double>(Next(state) >> 11) * 0x1p-53;
  const auto held_out = static_cast<int64_t>(spec.holdout() * static_cast<double>(rows) + chance);
  const uint64_t folds = std::max(FoldsOf(spec), 1);
  const uint64_t first = Next(state) % folds;
  std::vector<int8_t> deal(rows, kHeldOut);
  for (int64_t row = held_out; row < rows; ++row)
    deal[row] = static_cast<int8_t>((first + row) % folds);
  for (int64_t row = rows - 1; row > 0; --row) std::swap(deal[row], deal[Next(state) % (row + 1)]);
  return deal;
}

int64_t FewestRowsLearnt(const v1::JobSpec& spec, int64_t rows) {
  rows -= std::llround(std::ceil(spec.holdout() * static_cast<double>(rows)));
  if (const int folds = FoldsOf(spec); folds > 0) rows -= (rows + folds - 1) / folds;
  return std::max<int64_t>(rows, 1);
}

}  // namespace netfed
