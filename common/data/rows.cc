#include "common/data/rows.h"

#include <algorithm>
#include <numeric>

#include "common/base/huge_pages.h"

namespace netfed {
namespace {

// A spool holds about this many values in memory, and a few pages for each node.
constexpr size_t kResidentValues = 1 << 19;
constexpr size_t kValuesInAPage = 512;

}  // namespace

absl::StatusOr<Rows> Rows::Create(std::span<const int64_t> capacities, size_t features,
                                  bool intercept, const std::string& spool_folder) {
  Rows rows;
  rows.features_ = features;
  rows.dimension_ = features + (intercept ? 1 : 0);
  rows.counts_.resize(capacities.size());
  rows.first_.resize(capacities.size() + 1);
  std::partial_sum(capacities.begin(), capacities.end(), rows.first_.begin() + 1);
  const size_t size = rows.first_.back() * rows.stride();
  if (spool_folder.empty() || size <= kResidentValues) {
    ReserveOnHugePages(rows.memory_, size);
    rows.memory_.resize(size);
    rows.values_ = rows.memory_;
  } else {
    ASSIGN_OR_RETURN(Spool spool, Spool::Create(spool_folder, size));
    rows.values_ = rows.spool_.emplace(std::move(spool)).values();
  }
  return rows;
}

Rows Rows::Slice(uint32_t first, uint32_t last) const {
  Rows slice;
  slice.features_ = features_;
  slice.dimension_ = dimension_;
  slice.first_.assign(first_.begin() + first, first_.begin() + last + 1);
  slice.counts_.assign(counts_.begin() + first, counts_.begin() + last);
  slice.values_ = values_;
  return slice;
}

bool Rows::Add(uint32_t node, std::span<const double> features_and_label) {
  if (first_[node] + counts_[node] == first_[node + 1]) return false;
  LayOut(features_and_label, Touch(node, counts_[node]++, 1));
  return true;
}

void Rows::LayOut(std::span<const double> features_and_label, std::span<double> row) const {
  std::copy_n(features_and_label.begin(), features_, row.begin());
  if (dimension_ > features_) row[features_] = 1;
  row.back() = features_and_label.back();
}

void Rows::Standardize(const Scaling& scaling) {
  for (uint32_t node = 0; node < nodes(); ++node) {
    for (int64_t row = 0; row < count(node); ++row) scaling.Apply(Touch(node, row, 1));
  }
}

void Rows::CountTouched(size_t values) const {
  touched_ += values;
  if (touched_ < kResidentValues + kValuesInAPage * nodes()) return;
  touched_ = 0;
  spool_->Release();
}

}  // namespace netfed
