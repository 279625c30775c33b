#include "common/design/rows.h"

#include <algorithm>
#include <numeric>

#include "common/platform/system/huge_pages.h"

namespace netfed {
namespace {

// A spool holds about this many values in memory, and a few pages for each node.
constexpr size_t kResidentValues = 1 << 19;
constexpr size_t kValuesInAPage = 512;

}  // namespace

absl::StatusOr<Rows> Rows::Create(std::span<const int64_t> capacities, RowLayout layout,
                                  const std::string& spool_folder) {
  Rows rows;
  rows.stride_ = layout.stride();
  rows.layout_ = layout;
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
  slice.layout_ = layout_;
  slice.stride_ = stride_;
  slice.first_.assign(first_.begin() + first, first_.begin() + last + 1);
  slice.counts_.assign(counts_.begin() + first, counts_.begin() + last);
  slice.values_ = values_;
  return slice;
}

Rows Rows::Pick(std::span<const uint32_t> nodes) const {
  Rows picked = Slice(0, 0);
  picked.first_.clear();
  for (const uint32_t node : nodes) {
    picked.first_.push_back(first_[node]);
    picked.counts_.push_back(counts_[node]);
  }
  picked.first_.push_back(0);
  return picked;
}

Rows Rows::Without(std::span<const uint32_t> nodes) const {
  Rows rest = Slice(0, this->nodes());
  for (const uint32_t node : nodes) rest.counts_[node] = 0;
  return rest;
}

int64_t Rows::total() const { return std::reduce(counts_.begin(), counts_.end()); }

bool Rows::Add(uint32_t node, std::span<const double> example) {
  if (first_[node] + counts_[node] == first_[node + 1]) return false;
  layout_.LayOut(example, Touch(node, counts_[node]++, 1));
  return true;
}

bool Rows::AddWhole(uint32_t node, std::span<const double> row) {
  if (first_[node] + counts_[node] == first_[node + 1]) return false;
  std::ranges::copy(row, Touch(node, counts_[node]++, 1).begin());
  return true;
}

void Rows::Reorder(uint32_t node, std::span<const int64_t> order) {
  const std::span<double> rows = Touch(node, 0, count(node));
  const std::vector<double> before(rows.begin(), rows.end());
  for (size_t place = 0; place < order.size(); ++place)
    std::ranges::copy(std::span(before).subspan(order[place] * stride_, stride_),
                      &rows[place * stride_]);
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
