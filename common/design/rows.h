#ifndef NETFED_COMMON_DESIGN_ROWS_H_
#define NETFED_COMMON_DESIGN_ROWS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/design/row_layout.h"
#include "common/design/scaling.h"
#include "common/platform/system/spool.h"

namespace netfed {

// The rows of a site's nodes in one flat array, each node's together. They are in file order, or
// in that of the job's `time`.
class Rows {
 public:
  // Makes room for `capacities[node]` rows at each node. With a `spool_folder`, many rows are kept
  // in a file there, which suits a reader that passes over them once.
  static absl::StatusOr<Rows> Create(std::span<const int64_t> capacities, RowLayout layout,
                                     const std::string& spool_folder = "");

  // The rows of the nodes from `first` up to `last`, numbered from 0. They stay in this object.
  Rows Slice(uint32_t first, uint32_t last) const;

  // The same for the nodes that are listed. No row may be added to the result.
  Rows Pick(std::span<const uint32_t> nodes) const;

  // All nodes, but none of the rows of those that are listed.
  Rows Without(std::span<const uint32_t> nodes) const;

  // False if the node has no room left.
  bool Add(uint32_t node, std::span<const double> example);
  // The same for a row that is laid out already, and so may have any number for the constant.
  bool AddWhole(uint32_t node, std::span<const double> row);

  // Gives the node the row that `order` names in each place.
  void Reorder(uint32_t node, std::span<const int64_t> order);
  void Standardize(const Scaling& scaling);

  uint32_t nodes() const { return counts_.size(); }
  const RowLayout& layout() const { return layout_; }
  size_t features() const { return layout_.features; }
  size_t dimension() const {
    return layout_.dimension();
  }  // The features, and the constant if any.
  size_t stride() const { return stride_; }
  int64_t total() const;
  int64_t count(uint32_t node) const { return counts_[node]; }

  std::span<const double> Range(uint32_t node, int64_t first, int64_t count) const {
    return Touch(node, first, count);
  }

 private:
  Rows() = default;

  std::span<double> Touch(uint32_t node, int64_t first, int64_t count) const {
    if (spool_) CountTouched(count * stride());
    return values_.subspan((first_[node] + first) * stride(), count * stride());
  }
  void CountTouched(size_t values) const;

  RowLayout layout_;
  size_t stride_ = 0;
  std::vector<int64_t> first_;
  std::vector<int64_t> counts_;
  std::span<double> values_;  // In one of the next two.
  std::vector<double> memory_;
  std::optional<Spool> spool_;
  mutable size_t touched_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_ROWS_H_
